//! `--stubs`: the three formats, their precedence, their errors, and the built-in stubs.

use std::path::{Path, PathBuf};

use crate::support::java::{annotations, join_paths};
use crate::support::zip::Zip;
use crate::support::*;

const LIBRARY: &str = "package lib;
    public class Store<T> {
        public static String fallback;
        public native String find(String key);
        public native String find(java.util.Date day);
        public native String find(java.sql.Date day);
        public native void save(T item, String... tags);
        public native @org.jspecify.annotations.Nullable String declared();
        public native java.util.List<String> all();
        public class Cursor { public Cursor(String name) {} }
        public static class Sparse extends Store<String> {}
    }";

const CLIENT: &str = "import lib.Store;
    class Client {
        int byKey(Store<String> store) { return store.find(\"a\").length(); }
        int byUtilDate(Store<String> store, java.util.Date day) { return store.find(day).length(); }
        int bySqlDate(Store<String> store, java.sql.Date day) { return store.find(day).length(); }
        int sparse(Store.Sparse store) { return store.find(\"a\").length(); }
        void save(Store<String> store) { store.save(null); }
        int field() { return Store.fallback.length(); }
        int declared(Store<String> store) { return store.declared().length(); }
        int element(Store<String> store) { return store.all().get(0).length(); }
        Object cursor(Store<String> store) { return store.new Cursor(null); }
        int property() { return System.getProperty(\"a\").length(); }
    }";

const ASTUB: &str = "import org.checkerframework.checker.nullness.qual.*;
    package lib;
    class Store<T> {
        static @Nullable String fallback;
        @Nullable String find(String key);
        void save(@NonNull T item, String... tags);
    }";

const WITH_NO_STUB: [&str; 2] = ["declared", "property"];
const WITH_ASTUB: [&str; 6] = ["byKey", "declared", "field", "property", "save", "sparse"];

fn library() -> PathBuf {
    Javac::jdk17()
        .classpath(&annotations())
        .sources(&[("lib/Store.java", LIBRARY)])
}

fn client() -> PathBuf {
    Javac::jdk17()
        .classpath(&annotations())
        .classpath(&library())
        .sources(&[("Client.java", CLIENT)])
}

fn run_with(stubs: &[&Path], has_library: bool) -> Run {
    let mut command = jarvet();
    command.args(["check", "--format", "json"]).arg(client());
    if has_library {
        command.arg("--classpath").arg(library());
    }
    for path in stubs {
        command.arg("--stubs").arg(path);
    }
    Run::of(&mut command)
}

fn methods(run: &Run) -> Vec<String> {
    let mut methods: Vec<_> = run
        .report()
        .findings
        .into_iter()
        .map(|it| it.method)
        .collect();
    methods.sort();
    methods
}

/// The client's methods that draw a finding, given these files in this order.
fn reported(files: &[(&str, &str)]) -> Vec<String> {
    let directory = scratch();
    let paths: Vec<_> = files
        .iter()
        .map(|(name, text)| write(directory.path(), name, text))
        .collect();
    let run = run_with(
        &paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
        true,
    );
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    methods(&run)
}

#[test]
fn the_three_formats_say_the_same() {
    let eea = "class lib/Store\nfallback\n Ljava/lang/String;\n L0java/lang/String;\n\
               find\n (Ljava/lang/String;)Ljava/lang/String;\n (Ljava/lang/String;)L0java/lang/String;\n\
               save\n (TT;[Ljava/lang/String;)V\n (T1T;[Ljava/lang/String;)V\n";
    let xml = "<root>
        <item name='lib.Store fallback'><annotation name='org.jetbrains.annotations.Nullable'/></item>
        <item name='lib.Store java.lang.String find(java.lang.String)'>
            <annotation name='org.jetbrains.annotations.Nullable'/></item>
        <item name='lib.Store void save(T, java.lang.String...) 0'>
            <annotation name='org.jetbrains.annotations.NotNull'/></item></root>";
    assert_eq!(reported(&[]), WITH_NO_STUB);
    for file in [
        ("a.astub", ASTUB),
        ("Store.eea", eea),
        ("annotations.xml", xml),
    ] {
        assert_eq!(reported(&[file]), WITH_ASTUB, "{}", file.0);
    }
}

#[test]
fn entries_find_overloads_inner_constructors_type_arguments_and_subclasses() {
    let stub = "package lib; import java.sql.Date;
        class Store {
            @Nullable String find(Date day);
            List<@Nullable String> all();
            class Cursor { Cursor(@NonNull String name); }
            class Sparse { @Nullable String find(String key); }
        }";
    assert_eq!(
        reported(&[("a.astub", stub)]),
        [
            "bySqlDate",
            "cursor",
            "declared",
            "element",
            "property",
            "sparse"
        ]
    );
}

#[test]
fn later_stubs_beat_earlier_ones_class_files_and_the_built_in_ones() {
    let restated =
        "package lib; class Store { @NonNull String find(String key); String declared(); }
        package java.lang; class System { String getProperty(String key); }";
    assert_eq!(
        reported(&[("a.astub", ASTUB), ("b.astub", restated)]),
        ["field", "save"]
    );
    assert_eq!(
        reported(&[("b.astub", restated), ("a.astub", ASTUB)]),
        ["byKey", "field", "save", "sparse"]
    );
    let for_another_check = "package lib; class Store { @Tainted String declared(); }";
    assert_eq!(reported(&[("c.astub", for_another_check)]), WITH_NO_STUB);
}

#[test]
fn stubs_stand_in_for_a_missing_library() {
    let directory = scratch();
    let stub = write(
        directory.path(),
        "a.astub",
        format!("{ASTUB} class Store.Sparse extends Store<String> {{}}"),
    );
    let run = run_with(&[&stub], false);
    assert_eq!(
        methods(&run),
        ["byKey", "field", "property", "save", "sparse"]
    );
    assert!(!run.stderr.contains("a.astub"), "{}", run.stderr);
}

#[test]
fn encodings_directories_and_jars_give_the_same_result() {
    let windows = format!("\u{feff}{}", ASTUB.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let jar = Zip::default().deflated("models/a.astub", ASTUB).bytes();
    let directory = scratch();
    let nested = write(directory.path(), "folder/deep/a.astub", ASTUB);
    let files = [
        ("marked.astub", windows.as_bytes()),
        ("wide.astub", &utf16),
        ("stubs.jar", &jar),
    ];
    let paths = files.map(|(name, content)| write(directory.path(), name, content));
    for path in paths
        .iter()
        .map(PathBuf::as_path)
        .chain(nested.ancestors().nth(2))
    {
        assert_eq!(
            methods(&run_with(&[path], true)),
            WITH_ASTUB,
            "{}",
            path.display()
        );
    }
}

#[test]
fn a_bad_stub_stops_the_run_and_says_where() {
    let directory = scratch();
    let broken = write(
        directory.path(),
        "broken.astub",
        "package lib;\nclass Store {\n  String find(String key)\n}",
    );
    let empty = write(directory.path(), "empty/readme.txt", "");
    for (path, expected) in [
        (
            broken.as_path(),
            "broken.astub:4:1: expected `;` or a body, found `}`",
        ),
        (&directory.path().join("gone.astub"), "gone.astub: "),
        (empty.parent().unwrap(), "holds no .astub"),
    ] {
        let run = run_with(&[path], true);
        assert!(run.status == 2 && run.stderr.contains(expected), "{run:?}");
    }
}

#[test]
fn an_entry_that_matches_nothing_is_a_warning_with_the_nearest_match() {
    let text = "package lib;\nclass Store {\n String fnid(String key);\n String fallbak;\n}\nclass Stoer {}";
    let directory = scratch();
    let run = run_with(&[&write(directory.path(), "a.astub", text)], true);
    for expected in [
        "a.astub:3: `lib.Store` has no method `fnid(String)`; did you mean `find(String)`?",
        "a.astub:4: `lib.Store` has no field `fallbak`; did you mean `fallback`?",
        "a.astub:6: there is no class `lib.Stoer`; did you mean `lib.Store`?",
    ] {
        assert!(run.stderr.contains(expected), "{}", run.stderr);
    }
    assert_eq!(methods(&run), WITH_NO_STUB);
    let blank = run_with(&[&write(directory.path(), "blank.astub", "")], true);
    assert!(
        blank.stderr.contains("blank.astub: declares nothing"),
        "{}",
        blank.stderr
    );
}

#[test]
fn every_stub_in_the_checker_frameworks_jar_parses() {
    let run = run_with(&[&maven::jar("stubs", "checker")], true);
    assert_eq!(run.status, 1, "{}", run.stderr);
    assert!(
        run.stderr.contains(".astub:"),
        "the jar's stubs were read: {}",
        run.stderr
    );
}

#[test]
fn every_built_in_entry_names_a_real_member_of_the_jdk() {
    let files = files(&project("jdk-stubs"))
        .into_iter()
        .map(|(name, _)| name);
    let of_jdk = files.filter(|name| {
        name.ends_with(".astub") && (!name.contains('/') || name.starts_with("results/"))
    });
    let paths: Vec<_> = of_jdk.map(|name| project("jdk-stubs").join(name)).collect();
    let run = run_with(
        &paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
        true,
    );
    assert!(
        paths.len() > 5 && !run.stderr.contains(".astub"),
        "{}",
        run.stderr
    );
}

#[test]
fn precondition_helpers_are_known_without_their_jars() {
    let helpers = Javac::jdk17().sources(&[
        ("org/junit/Assert.java", "package org.junit; public class Assert {
            public static native void assertNotNull(String message, Object value); public static native void fail(); }"),
        ("org/springframework/util/StringUtils.java", "package org.springframework.util; public class StringUtils {
            public static native boolean hasText(String text); }"),
        ("com/google/common/base/Preconditions.java", "package com.google.common.base; public class Preconditions {
            public static native void checkState(boolean condition, String template, int value); }"),
    ]);
    let classes = Javac::jdk17().classpath(&helpers).sources(&[("A.java", "class A {
        int asserted() { String s = System.getenv(\"a\"); org.junit.Assert.assertNotNull(\"m\", s); return s.length(); }
        int failed() { String s = System.getenv(\"a\"); if (s == null) org.junit.Assert.fail(); return s.length(); }
        int tested() { String s = System.getenv(\"a\"); return org.springframework.util.StringUtils.hasText(s) ? s.length() : 0; }
        int checked() { String s = System.getenv(\"a\"); com.google.common.base.Preconditions.checkState(s != null, \"%s\", 1); return s.length(); }
        int swapped() { String s = System.getenv(\"a\"); org.junit.Assert.assertNotNull(s, \"m\"); return s.length(); }
    }")]);
    assert_eq!(check(&[&classes]).summary(), ["A.swapped null-dereference"]);
}

#[test]
fn only_the_listed_system_properties_are_always_set() {
    let classes = Javac::jdk17().sources(&[("A.java", r#"class A {
        int standard() { return System.getProperty("user.home").length(); }
        int samePrefix() { return System.getProperty("user.config").length(); }
        int typed(java.util.Scanner in) { return System.getProperty(in.nextLine()).length(); }
        int listed(java.util.Properties all) { return all.getProperty(all.keys().nextElement().toString()).length(); }
    }"#)]);
    let expected = ["A.samePrefix null-dereference", "A.typed null-dereference"];
    assert_eq!(check(&[&classes]).summary(), expected);
}

#[test]
fn common_libraries_are_known_with_and_without_their_jars() {
    let servlet = Javac::jdk17().sources(&[
        ("jakarta/servlet/ServletRequest.java", "package jakarta.servlet; public interface ServletRequest { String getParameter(String name); }"),
        ("jakarta/servlet/http/HttpSession.java", "package jakarta.servlet.http; public interface HttpSession { String getId(); }"),
        ("jakarta/servlet/http/HttpServletRequest.java", "package jakarta.servlet.http;
            public interface HttpServletRequest extends jakarta.servlet.ServletRequest { HttpSession getSession(boolean create); }"),
        ("com/google/gson/JsonObject.java", "package com.google.gson; public class JsonObject {
            public native boolean has(String name); public native JsonObject getAsJsonObject(String name); }"),
    ]);
    let classes = Javac::jdk17().classpath(&servlet).sources(&[("A.java", r#"import jakarta.servlet.http.*; class A {
        int parameter(HttpServletRequest it) { return it.getParameter("q").length(); }
        int tested(HttpServletRequest it) { return it.getParameter("q") == null ? 0 : it.getParameter("q").length(); }
        String oldSession(HttpServletRequest it) { return it.getSession(false).getId(); }
        String anySession(HttpServletRequest it) { return it.getSession(true).getId(); }
        int member(com.google.gson.JsonObject it) { return it.getAsJsonObject("a").hashCode(); }
        int present(com.google.gson.JsonObject it) { return it.has("a") ? it.getAsJsonObject("a").hashCode() : 0; }
        String getter(java.beans.PropertyDescriptor it) { return it.getReadMethod().getName(); }
    }"#)]);
    let expected = ["getter", "member", "oldSession", "parameter"]
        .map(|it| format!("A.{it} null-dereference"));
    assert_eq!(check(&[&classes]).summary(), expected);
    assert_eq!(
        check(&[&classes, &"--classpath", &servlet]).summary(),
        expected
    );
}

#[test]
fn a_bad_entry_in_a_set_costs_that_entry() {
    let astub =
        "package lib; class Store {\n String declared(int;\n static @Nullable String fallback; }";
    let eea = "class lib/Store\nall\n ()Q\nfind\n (Ljava/lang/String;)Ljava/lang/String;\n (Ljava/lang/String;)L0java/lang/String;\n";
    let xml = "<root>\n<item name='lib.Store void all() 3'/>
        <item name='lib.Store void save(T, java.lang.String...) 0'><annotation name='a.NotNull'/></item></root>";
    let jar = Zip::default()
        .deflated("a.astub", astub)
        .deflated("lib/Store.eea", eea)
        .deflated("lib/annotations.xml", xml)
        .deflated("other/annotations.xml", "<root>");
    let directory = scratch();
    let run = run_with(&[&write(directory.path(), "set.jar", jar.bytes())], true);
    assert_eq!(methods(&run), WITH_ASTUB);
    for expected in [
        "set.jar!/a.astub:2:21: expected `,` or `)`, found `;`; this entry is left out",
        "set.jar!/lib/Store.eea:3:4: malformed signature; this entry is left out",
        "set.jar!/lib/annotations.xml:2:1: `lib.Store void all() 3` names no",
        "; this file is left out",
    ] {
        assert!(run.stderr.contains(expected), "{}", run.stderr);
    }
    assert_eq!(
        run_with(&[&write(directory.path(), "own.astub", astub)], true).status,
        2
    );
}

#[test]
fn a_misspelt_annotation_gets_its_correction() {
    let text = "package lib;\nclass Store {\n @Nulable String find(String key);\n @Deprecated List<@Nonull String> all();\n}";
    let directory = scratch();
    let run = run_with(&[&write(directory.path(), "a.astub", text)], true);
    let warnings: Vec<_> = run
        .stderr
        .lines()
        .filter_map(|it| it.split_once("a.astub:"))
        .map(|it| it.1)
        .collect();
    let expected = [
        "3: `@Nulable` means nothing to jarvet; did you mean `@Nullable`?",
        "4: `@Nonull` means nothing to jarvet; did you mean `@NonNull`?",
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn an_assertion_of_several_calls_rules_null_out() {
    let jars = [
        ("stubs", "assertj-core"),
        ("stubs", "truth"),
        ("stubs", "hamcrest"),
        ("corpus", "guava"),
    ];
    let jars = jars.map(|(set, name)| maven::jar(set, name));
    let javac = jars
        .iter()
        .fold(Javac::jdk17(), |javac, jar| javac.classpath(jar));
    let classes = javac.sources(&[("A.java", r#"
        import static org.assertj.core.api.Assertions.assertThat;
        import static org.hamcrest.Matchers.*;
        import com.google.common.truth.Truth;
        import org.hamcrest.MatcherAssert;
        class A {
            static String env() { return System.getenv("a"); }
            int assertj() { String s = env(); assertThat(s).as("s").isNotNull().isNotEqualTo(""); return s.length(); }
            int assertjLater() { String s = env(); assertThat(s).isNotEmpty(); return s.length(); }
            int assertjGetter(java.net.URI it) { assertThat(it.getQuery()).isNotNull(); return it.getQuery().length(); }
            int assertjArray(java.io.File it) { Object[] all = it.list(); assertThat(all).isNotNull(); return all.length; }
            int truth() { String s = env(); Truth.assertThat(s).isNotNull(); return s.length(); }
            int truthMessage() { String s = env(); Truth.assertWithMessage("s").that(s).isNotNull(); return s.length(); }
            int hamcrest() { String s = env(); MatcherAssert.assertThat(s, is(notNullValue())); return s.length(); }
            int hamcrestNot() { String s = env(); MatcherAssert.assertThat("s", s, not(nullValue())); return s.length(); }
            int onlyStarted() { String s = env(); assertThat(s).isNotEqualTo("a"); return s.length(); }
            int other(String t) { String s = env(); assertThat(t).isNotNull(); return s.length(); }
            int negated() { String s = env(); MatcherAssert.assertThat(s, not(notNullValue())); return s.length(); }
        }"#)]);
    let expected = ["negated", "onlyStarted", "other"].map(|it| format!("A.{it} null-dereference"));
    assert_eq!(check(&[&classes]).summary(), expected);
    let classpath = join_paths(&jars.each_ref().map(PathBuf::as_path));
    assert_eq!(
        check(&[&classes, &"--classpath", &classpath]).summary(),
        expected
    );
}

#[test]
fn one_answer_of_the_jdk_settles_another() {
    let classes = Javac::jdk17().sources(&[("A.java", r#"public class A {
        public String parent(java.io.File it) { return it.getParent() == null ? "" : it.getParentFile().getName(); }
        public String element(Class<?> it) { return it.isArray() ? it.getComponentType().getName() : ""; }
        public String since(Class<?> it) { return it.isAnnotationPresent(Deprecated.class) ? it.getAnnotation(Deprecated.class).since() : ""; }
        public String another(java.io.File it, java.io.File other) { return other.getParent() == null ? "" : it.getParentFile().getName(); }
        public Object pool() { return new java.util.concurrent.ForkJoinPool(1, null, null, false); }
    }"#)]);
    let expected = ["A.another null-dereference", "A.pool null-argument"];
    assert_eq!(check(&[&classes, &"--confidence=low"]).summary(), expected);
}

/// Gson under another name, so that no built-in stub speaks for it.
fn renamed_gson(directory: &Path) -> PathBuf {
    let mut unpack = Jdk::V17.tool("jar");
    succeed(
        unpack
            .current_dir(directory)
            .arg("xf")
            .arg(maven::jar("stubs", "gson")),
    );
    let renamed = directory.join("renamed");
    for (name, mut bytes) in files(&directory.join("com/google/gson")) {
        for start in Vec::from_iter(memchr::memmem::find_iter(&bytes, "google/gson")) {
            bytes[start + "google/".len()] = b'j';
        }
        write(&renamed, &format!("com/google/json/{name}"), bytes);
    }
    renamed
}

#[test]
fn a_librarys_code_shows_all_that_its_inferred_stub_does() {
    let directory = scratch();
    let library = renamed_gson(directory.path());
    let classes = Javac::jdk17().classpath(&library).sources(&[("A.java", "import com.google.json.*; public class A {
        public String member(JsonObject it, String name) { return it.get(name).getAsString(); }
        public String fixed(JsonObject it) { return it.get(\"id\").getAsString(); }
        public int array(JsonObject it, String name) { return it.getAsJsonArray(name).size(); }
        public int parsed(Gson gson, String text) { return gson.fromJson(text, String.class).length(); }
        public int tree(Gson gson, JsonElement it, Class<?> type) { return gson.fromJson(it, type).hashCode(); }
        public int copied(JsonObject it) { return it.deepCopy().size(); }
    }")]);
    let stub = directory.path().join("inferred.astub");
    assert_eq!(run(&[&"infer", &library, &"--output", &stub]).status, 0);
    let by_stub = check(&[&classes, &"--stubs", &stub]).summary();
    assert_eq!(by_stub.len(), 5, "{by_stub:?}");
    assert_eq!(
        check(&[&classes, &"--classpath", &library]).summary(),
        by_stub
    );
}
