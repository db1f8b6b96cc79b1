//! What `diff` says of modules, of overloads, and of null.

use std::path::{Path, PathBuf};

use crate::support::java::annotations;
use crate::support::{Finding, Javac, run};

fn release(members: &str) -> PathBuf {
    let source = format!(
        "import org.jspecify.annotations.*;
         public class Api {{ public interface Factory {{ Object make(String key); }} {members} }}"
    );
    Javac::jdk17()
        .classpath(&annotations())
        .sources(&[("Api.java", source)])
}

fn diff(old: &Path, new: &Path) -> Vec<Finding> {
    let mut findings = run(&[&"diff", &old, &new, &"--format=json"])
        .report()
        .findings;
    findings.sort_by(|a, b| a.message.cmp(&b.message));
    findings
}

fn messages(findings: &[Finding]) -> Vec<&str> {
    findings.iter().map(|it| &*it.message).collect()
}

#[test]
fn that_null_was_accepted_takes_more_than_a_test_for_it() {
    let old = release(
        "static boolean isEmpty(String it) { return it == null || it.isEmpty(); }
         static void check(boolean holds) { if (!holds) throw new IllegalArgumentException(); }
         public static int tested(String it) { return it == null ? 0 : it.length(); }
         public static int helped(String it) { return isEmpty(it) ? 0 : it.length(); }
         public static int passed(String it) { return tested(it); }
         public static int checked(String it) { check(it != null); return 0; }
         public static int late(String it, java.io.InputStream in) throws Exception {
             if (in == null) return 0;
             in.reset();
             return it.length();
         }
         public static Object handed(String it, Factory factory) {
             System.out.println(it == null ? \"none\" : it);
             return factory.make(it);
         }",
    );
    let methods = ["tested", "helped", "passed", "checked"];
    let rejecting =
        methods.map(|it| format!("public static int {it}(String it) {{ return it.length(); }}"));
    let handed = "public static Object handed(String it, Factory factory) { return it.trim(); }
        public static int late(String it, java.io.InputStream in) { return it.length(); }";
    let findings = diff(&old, &release(&(rejecting.concat() + handed)));
    let names: Vec<_> = findings.iter().map(|it| &it.method).collect();
    assert_eq!(names, ["helped", "passed", "tested"]);
}

#[test]
fn a_change_of_behaviour_is_told_from_one_of_annotation_with_the_evidence_of_both_releases() {
    let old = release(
        "public static String find(int code) { return \"a\"; }
         public static String find(long code) { return \"a\"; }
         public static int size(String it) { return 0; }",
    );
    let new = release(
        "public static @Nullable String find(int code) { return \"a\"; }
         public static @Nullable String find(long code) {
             return code == 0 ? null : \"a\"; }
         public static int size(@NonNull String it) { return 0; }",
    );
    let findings = diff(&old, &new);
    assert_eq!(
        messages(&findings),
        [
            "`Api.find(int)` is now declared nullable; it never returned null (a change of annotation only)",
            "`Api.find(long)` is now declared nullable; it never returned null (a change of behaviour)",
            "`Api.size(String)` is now declared to reject null for parameter 1; it accepted it (a change of annotation only)",
        ]
    );
    let steps: Vec<_> = findings[1]
        .trace
        .iter()
        .map(|it| (it.line, &*it.message))
        .collect();
    assert_eq!(
        steps,
        [
            (Some(3), "the old release returns an object on every path"),
            (Some(4), "the new release can return null here")
        ]
    );
}

#[test]
fn a_package_that_the_module_does_not_export_is_passed_over() {
    let module = |exports: &str, members: &str| {
        let class = |package| format!("package {package}; public class A {{ {members} }}");
        Javac::jdk17().sources(&[
            ("module-info.java", format!("module shop {{ {exports} }}")),
            ("api/A.java", class("api")),
            ("closing/A.java", class("closing")),
            ("internal/A.java", class("internal")),
        ])
    };
    let old = module(
        "exports api; exports closing; exports internal to java.sql;",
        "public void m() {}",
    );
    assert_eq!(
        messages(&diff(&old, &module("exports api;", ""))),
        [
            "`A.m()` is removed",
            "`closing.A` is in a package that its module no longer exports"
        ]
    );
}
