//! `audit` with an application: `--app`, and fat jars. Also inputs that are Maven coordinates.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{PRICE, Workspace, sample_classes};
use crate::support::zip::Zip;
use crate::support::{Javac, Run, jarvet};

/// Each `FAULT` is a certain null dereference.
const LIBRARY: &str = "package lib;
    import java.util.*;
    public class Lib {
        public static void direct() { other.Deep.inner(); }
        public static void unused() { FAULT }
        public static Shape square() { return new Square(); }
        public static Runnable later() { return () -> { FAULT }; }
        public static Runnable referred() { return Lib::target; }
        static void target() { FAULT }
        public static void sort(List<String> it) { it.sort(new Order()); }
        public static void codecs() { for (Codec it : ServiceLoader.load(Codec.class)) it.code(); }
        public static void byName(String name) throws Exception {
            ((Shape) Class.forName(\"lib.Lib$Named\").getConstructor().newInstance()).draw();
            Class.forName(name);
            ((Log) Class.forName(Log.class.getName() + \"Impl\").newInstance()).write();
            Lib.class.getResource(\"/META-INF/plugins.list\");
        }

        public interface Shape { void draw(); }
        static class Square implements Shape { public void draw() { FAULT } void spare() { FAULT } }
        static class Circle implements Shape { public void draw() { FAULT } }
        public static class Named implements Shape { public void draw() { FAULT } }
        static class Order implements Comparator<String> {
            public int compare(String a, String b) { FAULT return 0; }
        }
        public static class Settings { public static int size; static { FAULT } }
        static class Dormant { static { FAULT } }
        public interface Codec { void code(); }
        public static class Listed implements Codec { public void code() { FAULT } }
        public static class Unlisted implements Codec { public void code() { FAULT } }
        public static class Plugin { public Plugin() { FAULT } }
        public interface Unasked {}
        public static class Idle implements Unasked { public Idle() { FAULT } }
    }
    interface Log { void write(); }
    class LogImpl implements Log { public void write() { FAULT } }";

const DEEP: &str = "package other; public class Deep { public static void inner() { FAULT } }";

const APPLICATION: &str = "import lib.Lib;
    public class Main {
        public static void main(String[] names) throws Exception {
            Lib.direct();
            Lib.square().draw();
            Lib.later();
            Lib.referred();
            Lib.sort(null);
            Lib.codecs();
            Lib.byName(names[Lib.Settings.size]);
        }
        void own() { FAULT }
    }";

const REACHED: [&str; 10] = [
    "lib.Lib$Listed.code",
    "lib.Lib$Named.draw",
    "lib.Lib$Order.compare",
    "lib.Lib$Plugin.<init>",
    "lib.Lib$Settings.<clinit>",
    "lib.Lib$Square.draw",
    "lib.Lib.lambda$later$0",
    "lib.Lib.target",
    "lib.LogImpl.write",
    "other.Deep.inner",
];

const UNREACHED: [&str; 6] = [
    "lib.Lib$Circle.draw",
    "lib.Lib$Dormant.<clinit>",
    "lib.Lib$Idle.<init>",
    "lib.Lib$Square.spare",
    "lib.Lib$Unlisted.code",
    "lib.Lib.unused",
];

fn compile(javac: Javac, name: &str, source: &str) -> PathBuf {
    let source = source.replace("FAULT", "String none = null; none.length();");
    javac.sources(&[(name, source)])
}

/// With `app.jar`, its libraries under `libs`, and all of them in `fat.jar`.
fn workspace() -> Workspace {
    let deep = compile(Javac::jdk17(), "Deep.java", DEEP);
    let library = compile(Javac::jdk17().classpath(&deep), "Lib.java", LIBRARY);
    let application = compile(Javac::jdk17().classpath(&library), "Main.java", APPLICATION);
    let library = Zip::of("", &library)
        .stored(
            "META-INF/services/lib.Lib$Codec",
            "# lib.Lib$Unlisted\r\nlib.Lib$Listed\r\n",
        )
        .stored("META-INF/plugins.list", "first = lib.Lib.Plugin")
        .stored("META-INF/unread.list", "lib.Lib$Circle")
        .stored("META-INF/services/lib.Lib$Unasked", "lib.Lib$Idle")
        .stored(
            "META-INF/maven/a/lib/pom.properties",
            "groupId=a\nartifactId=lib\nversion=1",
        )
        .bytes();
    let deep = Zip::of("", &deep).bytes();
    let workspace = Workspace::empty();
    workspace.jar("app.jar", &application);
    workspace.write("libs/lib-1.jar", &library);
    workspace.write("libs/deep.jar", &deep);
    let fat = Zip::of("BOOT-INF/classes/", &application)
        .stored("BOOT-INF/lib/lib-1.jar", library)
        .deflated("BOOT-INF/lib/deep.jar", deep);
    workspace.write("fat.jar", fat.bytes());
    workspace
}

/// The methods that have a finding, by whether it is reached.
fn methods(report: &Value, are_reached: bool) -> Vec<String> {
    let findings = report["findings"].as_array().unwrap().iter();
    let chosen = findings.filter(|it| it.get("reached_from").unwrap().is_null() != are_reached);
    let mut names: Vec<_> = chosen.map(method_of).collect();
    names.sort();
    names
}

fn method_of(it: &Value) -> String {
    let [class, method] = ["class", "method"].map(|key| it[key].as_str().unwrap());
    format!("{class}.{method}")
}

fn rows(report: &Value) -> Vec<(&str, &Value)> {
    let rows = report["artifacts"].as_array().unwrap().iter();
    let mut rows: Vec<_> = rows
        .map(|it| (it["artifact"].as_str().unwrap(), &it["coordinates"]))
        .collect();
    rows.sort_by_key(|it| it.0);
    rows
}

#[test]
fn each_finding_says_whether_the_application_reaches_it_and_how() {
    let workspace = workspace();
    let command = "audit libs --app app.jar --select null-dereference";
    let report = workspace.json(command);
    assert_eq!(methods(&report, true), REACHED);
    assert_eq!(methods(&report, false), UNREACHED);
    assert_eq!(
        rows(&report),
        [("deep.jar", &json!(null)), ("lib-1.jar", &json!("a:lib:1"))]
    );

    let mut findings = report["findings"].as_array().unwrap().iter();
    let deep = findings.find(|it| it["class"] == "other.Deep").unwrap();
    let chain = deep["reached_from"].as_array().unwrap().iter();
    let chain: Vec<_> = chain
        .map(|it| json!([method_of(it), it["line"], it["message"]]))
        .collect();
    assert_eq!(
        chain,
        [
            json!(["Main.main", 4, "calls `Lib.direct()`"]),
            json!(["lib.Lib.direct", 4, "calls `Deep.inner()`"])
        ]
    );
    assert_eq!(workspace.json(&format!("{command} --threads 1")), report);
    assert!(
        workspace
            .run(command)
            .stderr
            .contains("reflection in 1 method")
    );
    assert!(
        workspace.json("audit libs")["findings"][0]
            .get("reached_from")
            .is_none()
    );
}

#[test]
fn what_is_not_reached_can_be_hidden_and_what_is_can_be_listed() {
    let workspace = workspace();
    let command = "audit libs --app app.jar --select null-dereference --reached-only";
    let report = workspace.json(&format!("{command} --list-reached reached.txt"));
    assert_eq!(methods(&report, true), REACHED);
    assert!(methods(&report, false).is_empty());
    assert!(workspace.run(command).stderr.contains("hides 6 findings"));
    let list = workspace.read("reached.txt");
    assert!(
        list.contains("lib.Lib#direct()V\n") && !list.contains("unused"),
        "{list}"
    );
}

#[test]
fn a_baseline_of_what_is_reached_accepts_nothing_else() {
    let workspace = workspace();
    let command = "audit libs --app app.jar --select null-dereference";
    let written = workspace.run(&format!("{command} --reached-only --write-baseline b.json"));
    assert!(written.stderr.contains("hides 6 findings"));
    let report = workspace.json(&format!("{command} --baseline b.json"));
    assert!(methods(&report, true).is_empty());
    assert_eq!(methods(&report, false).len(), 6);
}

#[test]
fn a_fat_jar_is_its_own_application() {
    let report = workspace().json("audit fat.jar --select null-dereference");
    assert_eq!(
        methods(&report, true),
        [&["Main.own"], &REACHED[..]].concat()
    );
    assert_eq!(methods(&report, false), UNREACHED);
    assert_eq!(
        rows(&report),
        [
            ("fat.jar", &json!(null)),
            ("fat.jar!/BOOT-INF/lib/deep.jar", &json!(null)),
            ("fat.jar!/BOOT-INF/lib/lib-1.jar", &json!("a:lib:1"))
        ]
    );
}

#[test]
fn the_libraries_are_one_class_path_in_the_order_given() {
    let workspace = workspace();
    let emptied = "package other; public class Deep {}";
    workspace.jar(
        "new/deep.jar",
        &compile(Javac::jdk17(), "Deep.java", emptied),
    );
    let links = |inputs| workspace.findings(&format!("audit {inputs} --app app.jar --select link"));
    assert!(links("libs new").is_empty());
    assert_eq!(links("new libs"), ["lib.Lib.direct link-missing"]);
}

#[test]
fn an_application_without_classes_does_not_pass() {
    let workspace = workspace();
    workspace.write("empty/README", "");
    workspace.assert_refused(
        "audit libs --app empty --reached-only",
        "no classes found under --app",
    );
    workspace.assert_refused("audit libs --app absent", "absent");
}

#[test]
fn coordinates_are_found_in_the_caches_of_maven_and_gradle_with_their_sources() {
    let workspace = Workspace::empty();
    let gradle = "gradle/caches/modules-2/files-2.1/com.acme/shop/2";
    let sources = Zip::default()
        .stored("com/acme/Shop.java", super::SHOP)
        .bytes();
    workspace.jar("maven/com/acme/shop/1/shop-1.jar", &sample_classes());
    workspace.write("maven/com/acme/shop/1/shop-1-sources.jar", &sources);
    workspace.jar(&format!("{gradle}/1a/shop-2.jar"), &sample_classes());
    workspace.write(&format!("{gradle}/2b/shop-2-sources.jar"), &sources);
    let run = |arguments: &str| {
        let mut command = jarvet();
        command
            .current_dir(workspace.path())
            .args(arguments.split(' '));
        command.env("MAVEN_ARGS", "-B -Dmaven.repo.local=maven");
        Run::of(command.env("GRADLE_USER_HOME", "gradle"))
    };
    for arguments in ["check com.acme:shop:1", "audit com.acme:shop:2"] {
        let text = run(arguments).stdout;
        assert!(text.contains("String tag = null;"), "{arguments}: {text}");
    }
    assert!(
        run("check com.acme:shop:2 --format json")
            .report()
            .summary()
            .contains(&PRICE.into())
    );
    assert_eq!(run("diff com.acme:shop:1 com.acme:shop:2").status, 0);

    let absent = run("check com.acme:shop:3");
    assert_eq!(absent.status, 2);
    assert!(
        absent
            .stderr
            .contains("mvn dependency:get -Dartifact=com.acme:shop:3")
    );
    workspace.write("pom.xml", "<project/>");
    workspace.assert_refused("check pom.xml", "jarvet-maven-plugin");
}

#[test]
fn a_jar_with_only_a_module_descriptor_is_no_error_among_others() {
    let workspace = Workspace::sample();
    let module = Javac::jdk17().sources(&[("module-info.java", "module all {}")]);
    workspace.jar("plain.jar", &module);
    let versioned = Zip::of("META-INF/versions/9/", &module).manifest("Multi-Release: true");
    workspace.write("versioned.jar", versioned.bytes());
    for command in ["check", "audit", "check --release 8"] {
        let run = workspace.run(&format!("{command} app.jar plain.jar versioned.jar"));
        assert_eq!((run.status, run.stderr.as_str()), (1, ""), "{command}");
    }
    assert_eq!(workspace.run("check plain.jar").status, 2);
}
