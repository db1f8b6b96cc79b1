//! `jarvet infer` and `jarvet diff`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::java::annotations;
use crate::support::*;

const LIBRARY: &str = "package lib;
    import java.io.*;
    import java.util.*;
    import org.jspecify.annotations.*;
    public final class Shop<T extends Comparable<T>> {
        private String note;
        public static String find(int id) { return id == 0 ? null : \"item\"; }
        public static String name(long id) { return \"item \" + id; }
        public static int width(String text) { return text.length(); }
        public static int count(String[][] rows, java.sql.Date day) { return rows.length; }
        public static int count(String[][] rows, java.util.Date day) { return day.hashCode(); }
        public static String trim(String text) { return text == null ? null : text.trim(); }
        public static boolean isBlank(String text) { return text == null || text.isEmpty(); }
        public static void require(boolean holds) { if (!holds) throw new IllegalStateException(); }
        public static void requirePresent(Object value) { if (value == null) throw new IllegalStateException(); }
        public static void die() { throw new IllegalStateException(); }
        public static String lookUp(Map<String, String> names) { return names.get(\"a\"); }
        public static InputStream open(String name) throws IOException { return new FileInputStream(name); }
        public static void drain(InputStream in) throws IOException { in.close(); }
        public static int peek(InputStream in) throws IOException { return in.read(); }
        public int rank(T item) { return item.hashCode(); }
        public class Shelf { public Shelf(String label) { note = label.trim(); } }
        public static class Outlet extends Branch {}
        public static class Branch { public final String manager() { return System.getenv(\"MANAGER\"); } }
        @NullMarked public interface Till { @Nullable String receipt(String buyer); }
    }";

const CLIENT: &str = "import java.io.*;
    import java.util.*;
    import lib.Shop;
    class Client {
        int badFind(int id) { return Shop.find(id).length(); }
        int name() { return Shop.name(1).length(); }
        int badWidth() { return Shop.width(null); }
        int overload(String[][] rows) { return Shop.count(rows, (java.sql.Date) null); }
        int badOverload(String[][] rows) { return Shop.count(rows, (Date) null); }
        int trim() { return Shop.trim(\"a\").length(); }
        int badTrim() { return Shop.trim(System.getenv(\"a\")).length(); }
        int blank(int id) { String s = Shop.find(id); return Shop.isBlank(s) ? 0 : s.length(); }
        int required(int id) { String s = Shop.find(id); Shop.require(s != null); return s.length(); }
        int present(int id) { String s = Shop.find(id); Shop.requirePresent(s); return s.length(); }
        int died(int id) { String s = Shop.find(id); if (s == null) Shop.die(); return s.length(); }
        int lookUp(Map<String, String> names) { return Shop.lookUp(names).length(); }
        int badOpen() throws IOException { return Shop.peek(Shop.open(\"a\")); }
        void drained() throws IOException { Shop.drain(Shop.open(\"a\")); }
        int badRank(Shop<String> shop) { return shop.rank(null); }
        Object badShelf(Shop<String> shop) { return shop.new Shelf(null); }
        int badInherited(Shop.Outlet outlet) { return outlet.manager().length(); }
        int badReceipt(Shop.Till till) { return till.receipt(\"a\").length(); }
        void badBuyer(Shop.Till till) { till.receipt(null); }
    }";

fn compile(name: &str, source: &str) -> PathBuf {
    Javac::jdk17()
        .classpath(&annotations())
        .sources(&[(name, source)])
}

fn infer_stub(input: &Path, directory: &Path) -> PathBuf {
    let stub = directory.join("inferred.astub");
    let run = run(&[&"infer", &input, &"--output", &stub]);
    assert_eq!(run.status, 0, "{}", run.stderr);
    stub
}

#[test]
fn a_client_checks_the_same_against_inferred_stubs_as_against_the_library() {
    let library = compile("lib/Shop.java", LIBRARY);
    let client = Javac::jdk17()
        .classpath(&annotations())
        .classpath(&library)
        .sources(&[("Client.java", CLIENT)]);
    let directory = scratch();
    let stub = infer_stub(&library, directory.path());

    let expected = check(&[&client, &"--classpath", &library]).summary();
    assert_eq!(
        expected.len(),
        CLIENT.matches(" bad").count(),
        "{expected:#?}"
    );
    assert!(
        expected.iter().all(|line| line.starts_with("Client.bad")),
        "{expected:#?}"
    );
    assert_eq!(
        check(&[&client, &"--stubs", &stub]).summary(),
        expected,
        "{}",
        fs::read_to_string(&stub).unwrap()
    );
    assert_eq!(
        check(&[&client, &"--stubs", &stub, &"--classpath", &library]).summary(),
        expected
    );
}

#[test]
fn json_has_an_answer_for_each_reference() {
    let library = compile("lib/Shop.java", LIBRARY);
    let answers = |options: &[&str], name: &str| {
        let document: Value = Run::of(
            jarvet()
                .args(["infer", "--format", "json"])
                .args(options)
                .arg(&library),
        )
        .json();
        assert_eq!(document["schema"], 1);
        let entry = document["methods"]
            .as_array()
            .unwrap()
            .iter()
            .find(|entry| entry["method"] == name)
            .unwrap();
        json!([entry["returns"], entry["parameters"]])
    };
    assert_eq!(answers(&[], "find"), json!(["nullable", [null]]));
    assert_eq!(answers(&[], "name"), json!(["nonnull", [null]]));
    assert_eq!(answers(&[], "width"), json!([null, ["nonnull"]]));
    assert_eq!(answers(&[], "trim"), json!(["nullable", ["nullable"]]));
    assert_eq!(answers(&[], "receipt"), json!(["nullable", ["nonnull"]]));
    assert_eq!(
        answers(&["--ignore-annotations"], "receipt"),
        json!(["unknown", ["unknown"]])
    );
}

#[test]
fn a_declaration_that_the_code_breaks_is_shown_with_its_chain() {
    let source = "class A {
        static String find(int id) { return id == 0 ? null : \"a\"; }
        static @org.jspecify.annotations.NonNull String name(int id) { return find(id); }
    }";
    let run = run(&[&"infer", &compile("A.java", source)]);
    assert!(
        run.stderr.contains("cannot be satisfied in A.name:3") && run.stderr.contains("A.find:2"),
        "{run:?}"
    );
    assert_eq!(run.status, 0);
}

#[test]
fn the_stubs_of_real_libraries_read_back_in_full() {
    let directory = scratch();
    for name in ["guava", "kotlin-stdlib", "scala-library"] {
        let jar = maven::jar("corpus", name);
        let stub = infer_stub(&jar, directory.path());
        let run = run(&[
            &"check",
            &project("jars/demo.jar"),
            &"--classpath",
            &jar,
            &"--stubs",
            &stub,
        ]);
        assert!(
            run.status < 2 && !run.stderr.contains(".astub"),
            "{name}: {}",
            run.stderr
        );
    }
}

const OLD: &str = "import java.io.*;
    public class Api {
        public static String nowNull(int code) { return \"a\"; }
        public static String neverNull(int code) { return code == 0 ? null : \"a\"; }
        public static Object wasUnknown(java.util.List<Object> items) { return items.get(0); }
        public static int nowRejects(String text) { return text == null ? 0 : text.length(); }
        public static int nowUses(String text) { return 0; }
        public static int nowAccepts(String text) { return text.length(); }
        public static void nowThrows() {}
        public static void narrower() throws IOException {}
        public static void unchecked() {}
        public static int nowLeavesOpen(InputStream in) throws IOException { try (in) { return in.read(); } }
        public static String moved() { return \"a\"; }
        static String internal(int code) { return \"a\"; }
    }";

const NEW: &str = "import java.io.*;
    class Base { public static String moved() { return System.getenv(\"a\"); } }
    public class Api extends Base {
        public static String nowNull(int code) { return code == 0 ? null : \"a\"; }
        public static String neverNull(int code) { return \"a\"; }
        public static Object wasUnknown(java.util.List<Object> items) { return items.isEmpty() ? null : items; }
        public static int nowRejects(String text) { return text.length(); }
        public static int nowUses(String text) { return text.length(); }
        public static int nowAccepts(String text) { return text == null ? 0 : text.length(); }
        public static void nowThrows() throws IOException {}
        public static void narrower() throws EOFException {}
        public static void unchecked() throws IllegalStateException {}
        public static int nowLeavesOpen(InputStream in) throws IOException { return in.read(); }
        static String internal(int code) { return code == 0 ? null : \"a\"; }
    }";

fn diff(old: &Path, new: &Path) -> Run {
    run(&[&"diff", &old, &new, &"--format", &"json"])
}

#[test]
fn diff_reports_only_definite_changes_that_break_callers() {
    let run = diff(&compile("Api.java", OLD), &compile("Api.java", NEW));
    let expected = [
        "Api.nowLeavesOpen api-ownership",
        "Api.nowNull api-nullness",
        "Api.nowRejects api-nullness",
        "Api.nowThrows api-throws",
        "Api.nowUses api-nullness",
        "Base.moved api-nullness",
    ];
    assert_eq!(run.report().summary(), expected);
    assert_eq!(run.status, 1);
}

#[test]
fn a_jar_does_not_differ_from_itself() {
    let jar = maven::jar("corpus", "commons-io");
    let run = diff(&jar, &jar);
    assert!(
        run.status == 0 && run.report().findings.is_empty(),
        "{run:?}"
    );
}

#[test]
fn an_unreadable_input_is_never_taken_for_no_change() {
    let (directory, good) = (scratch(), compile("Api.java", OLD));
    let bad = write(directory.path(), "bad.jar", "not a zip");
    for run in [
        diff(&bad, &good),
        diff(&good, &bad),
        run(&[&"infer", &bad]),
        run(&[&"infer", &good, &bad]),
    ] {
        assert!(run.status == 2 && run.stderr.contains("bad.jar"), "{run:?}");
    }
}

#[test]
fn a_stub_on_an_overridable_jdk_method_proves_nothing() {
    let source = "public class Texts {
        public static String open(Object it) { return it.toString(); }
        public static String helped(Object it) { return java.util.Objects.toString(it, \"\"); }
        public static String closed(StringBuilder it) { return it.toString(); }
    }";
    let classes = Javac::jdk17().sources(&[("Texts.java", source)]);
    let inferred: serde_json::Value = run(&[&"infer", &classes, &"--format=json"]).json();
    let methods = inferred["methods"].as_array().unwrap().iter();
    let proven = methods
        .filter(|it| it["returns"] == "nonnull")
        .map(|it| &it["method"]);
    assert_eq!(proven.collect::<Vec<_>>(), ["closed"]);
}
