//! Suppression by annotation and by configuration, and findings that a compiler repeats.

use std::fs;

use super::{STOCK, Workspace};
use crate::support::{Javac, check, project};

const SPOTBUGS: &str = "package edu.umd.cs.findbugs.annotations;
public @interface SuppressFBWarnings {
    enum Match { DEFAULT, EXACT, REGEX }
    String[] value() default {};
    String justification() default \"\";
    Match matchType() default Match.DEFAULT;
}";

/// `FAULT` is a null dereference. Those in members named `kept...` must still be reported.
const MARKED: &str = r#"
import edu.umd.cs.findbugs.annotations.SuppressFBWarnings;
import jarvet.qual.SuppressJarvet;
class Marked {
    static boolean on;
    @SuppressFBWarnings("NP_NULL_ON_SOME_PATH") void pattern() { FAULT }
    @SuppressFBWarnings({"OS_OPEN_STREAM", "NP_NULL"}) void prefix() { FAULT }
    @SuppressFBWarnings("np") void abbreviation() { FAULT }
    @SuppressFBWarnings("CORRECTNESS") void category() { FAULT }
    @SuppressFBWarnings(justification = "why") void everything() { FAULT }
    @SuppressFBWarnings(value = "NP_.*PATH", matchType = SuppressFBWarnings.Match.REGEX)
    void regex() { FAULT }
    @SuppressFBWarnings(value = "NP_NULL", matchType = SuppressFBWarnings.Match.EXACT)
    void keptInexact() { FAULT }
    @SuppressFBWarnings("EI_EXPOSE_REP") void keptOtherPattern() { FAULT }

    @SuppressFBWarnings(value = "CORRECTNESS", matchType = SuppressFBWarnings.Match.EXACT)
    void exactCategory() { FAULT }
    @SuppressFBWarnings(value = "N.", matchType = SuppressFBWarnings.Match.REGEX)
    void regexAbbreviation() { FAULT }

    @SuppressJarvet("null-dereference") void rule() { FAULT }
    @SuppressJarvet(value = "null", reason = "why") void family() { FAULT }
    @SuppressJarvet("resource") void keptOtherFamily() { FAULT }

    @SuppressJarvet("null") Runnable nestedLambda() { return () -> { Runnable r = () -> { FAULT }; r.run(); }; }
    @SuppressJarvet("null") Object anonymous() { return new Object() { void run() { FAULT } }; }
    @SuppressJarvet("null") Runnable keptOverload() { return () -> { FAULT }; }
    Runnable keptOverload(int other) { return () -> { FAULT }; }
    @SuppressJarvet("null") Runnable reference() { return this::keptReferenced; }
    private void keptReferenced() { FAULT }

    @SuppressJarvet("nul") void keptMisspelt() { FAULT }

    @SuppressJarvet("all") static class Whole { class Inner { void run() { FAULT } } }
}"#;

#[test]
fn annotations_hide_their_rules_in_their_scope() {
    let fault = "String text = on ? \"a\" : null; text.length();";
    let ours = project("jars/qual/src/main/java/jarvet/qual/SuppressJarvet.java");
    let workspace = Workspace::empty();
    let classes = Javac::jdk17().sources(&[
        ("SuppressFBWarnings.java", SPOTBUGS),
        ("SuppressJarvet.java", &fs::read_to_string(ours).unwrap()),
        (
            "quiet/package-info.java",
            "@jarvet.qual.SuppressJarvet(\"null\") package quiet;",
        ),
        (
            "quiet/A.java",
            "package quiet; class A { int m() { int[] a = null; return a[0]; } }",
        ),
        ("Marked.java", &MARKED.replace("FAULT", fault)),
    ]);
    workspace.jar("app.jar", &classes);
    let report = workspace.json("check app.jar");
    let findings = report["findings"].as_array().unwrap().iter();
    let methods: Vec<_> = findings
        .map(|it| it.get("host_method").unwrap_or(&it["method"]))
        .collect();
    let kept = [
        "keptInexact",
        "keptOtherPattern",
        "keptOtherFamily",
        "keptOverload",
        "keptReferenced",
        "keptMisspelt",
    ];
    assert_eq!(methods, kept);
    let warning = "warning: Marked: @SuppressJarvet: unknown rule `nul`; did you mean `null`?\n";
    assert_eq!(workspace.run("check app.jar").stderr, warning);
    assert_eq!(
        report["stats"]["suppressed"],
        MARKED.matches("FAULT").count() + 1 - kept.len()
    );
}

#[test]
fn spotbugs_annotations_go_by_the_source_of_null_and_reach_the_packages_below() {
    let source = r#"package a.b;
    import edu.umd.cs.findbugs.annotations.SuppressFBWarnings;
    class Uses {
        static String find(int id) { return id > 0 ? "a" : null; }
        static int size(String text) { return text.length(); }
        @SuppressFBWarnings("NP_NULL_ON_SOME_PATH_FROM_RETURN_VALUE")
        int result(int id) { return size(find(id)); }
        @SuppressFBWarnings("NP_NULL_ON_SOME_PATH_FROM_RETURN_VALUE")
        int keptLiteral() { return size(null); }
        int parameter(long id, @SuppressFBWarnings("NP") String text) {
            return text == null ? text.length() : 0;
        }
        int keptOtherParameter(@SuppressFBWarnings("NP") String other, String text) {
            return text == null ? text.length() : 0;
        }
        void leak(String path) throws Exception { new java.io.FileReader(path).read(); }
    }"#;
    let package = "@edu.umd.cs.findbugs.annotations.SuppressFBWarnings(\"OS\") package a;";
    let classes = Javac::jdk17().sources(&[
        ("SuppressFBWarnings.java", SPOTBUGS),
        ("a/package-info.java", package),
        ("Uses.java", source),
    ]);
    let workspace = Workspace::empty();
    workspace.jar("app.jar", &classes);
    let kept = [
        "a.b.Uses.keptLiteral null-argument",
        "a.b.Uses.keptOtherParameter null-dereference",
    ];
    assert_eq!(workspace.findings("check app.jar"), kept);
    assert_eq!(workspace.json("check app.jar")["stats"]["suppressed"], 3);
}

#[test]
fn the_configuration_hides_what_matches_every_key() {
    let workspace = Workspace::sample();
    let fingerprint =
        &workspace.json("check app.jar --include *.Till")["findings"][0]["fingerprint"];
    workspace.write(
        "jarvet.toml",
        format!(
            "suppress = [
                {{rule = 'null', class = 'com.acme.Shop', method = 'pri*', reason = 'never called'}},
                {{rule = 'resource', class = 'com.acme.Shop', reason = 'another family'}},
                {{artifact = 'other-*.jar', reason = 'another jar'}},
                {{fingerprint = {fingerprint}, reason = 'harmless'}},
            ]"
        ),
    );
    assert_eq!(workspace.findings("check app.jar"), [STOCK]);
    assert!(
        workspace
            .run("check app.jar")
            .stdout
            .contains("2 findings suppressed.")
    );
}

#[test]
fn the_copies_of_a_finally_block_give_one_finding() {
    let source = "class Cleanup {
        int run(int mode) {
            try {
                if (mode == 1) return 1;
                Thread.yield();
            } catch (IllegalStateException e) {
                return 2;
            } finally {
                System.getenv(\"NOTE\").trim();
            }
            return 3;
        }
    }";
    for options in [&[][..], &["-g:none"]] {
        let classes = Javac::jdk17()
            .options(options)
            .sources(&[("Cleanup.java", source)]);
        assert_eq!(
            check(&[&classes]).summary(),
            ["Cleanup.run null-dereference"]
        );
    }
}
