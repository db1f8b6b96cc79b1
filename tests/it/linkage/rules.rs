//! What the link rules say, what they leave unknown, and what they rank low.

use std::path::{Path, PathBuf};

use crate::support::java::join_paths;
use crate::support::zip::Zip;
use crate::support::{Javac, Jdk, Report, check, files, maven, scratch, write};

const OLD: &str = "package lib;
    public class Shop {
        public static int VERSION = 1;
        public static int price(String item) { return 3; }
    }";

const NEW: &str = "package lib;
    public class Shop {
        public static int VERSION = 2;
        public static long price(String item) { return 3; }
    }";

fn compile(source: &str) -> PathBuf {
    Javac::jdk17().sources(&[("Shop.java", source)])
}

fn client(library: &Path, source: &str) -> PathBuf {
    Javac::jdk17()
        .classpath(library)
        .sources(&[("Use.java", source)])
}

fn links(classes: &Path, classpath: &[&Path], options: &[&str]) -> Report {
    let classpath = join_paths(classpath);
    let mut arguments: Vec<&dyn AsRef<std::ffi::OsStr>> = vec![&classes, &"--select=link"];
    if !classpath.is_empty() {
        arguments.extend([&"-cp" as &dyn AsRef<_>, &classpath]);
    }
    arguments.extend(options.iter().map(|it| it as &dyn AsRef<_>));
    check(&arguments)
}

#[test]
fn a_finding_names_the_jar_that_won_and_the_one_that_would_have_linked() {
    let (old, directory) = (compile(OLD), scratch());
    let jar = |name, classes: &Path| write(directory.path(), name, Zip::of("", classes).bytes());
    let (first, second) = (jar("shop-1.jar", &old), jar("shop-2.jar", &compile(NEW)));
    let classes = client(
        &old,
        "class Use { int total() { return lib.Shop.price(\"tea\"); } }",
    );

    assert_eq!(links(&classes, &[&first, &second], &[]).findings, []);
    let findings = links(&classes, &[&second, &first], &[]).findings;
    assert_eq!(findings.len(), 1);
    assert_eq!(
        findings[0].message,
        "`int Shop.price(String)` is not in shop-2.jar: the JVM throws `NoSuchMethodError`; \
         the `Shop` of shop-1.jar would link, but comes later on the class path"
    );
    assert_eq!(
        findings[0].trace[0].message,
        "shop-2.jar does have `public static long Shop.price(String)`"
    );
}

#[test]
fn a_missing_class_is_unknown_unless_the_class_path_is_complete() {
    let source = "class Use extends lib.Shop {
        int total() { return price(\"tea\"); }
        Object make() { return new lib.Shop(); }
    }";
    let classes = client(&compile(OLD), source);
    assert_eq!(links(&classes, &[], &["--confidence=low"]).findings, []);
    assert_eq!(
        links(&classes, &[], &["--complete-classpath"]).summary(),
        ["Use. link-missing", "Use.make link-missing"]
    );
}

#[test]
fn a_use_that_is_caught_or_tested_for_ranks_low() {
    let source = "import lib.Shop;
        class Use {
            static final boolean HAS_PRICE = probe();
            static boolean probe() {
                try { Shop.class.getMethod(\"price\", String.class); return true; }
                catch (NoSuchMethodException absent) { return false; }
            }
            int caught() { try { return Shop.price(\"a\"); } catch (NoSuchMethodError e) { return 0; } }
            int caughtWidely() { try { return Shop.price(\"a\"); } catch (Throwable e) { return 0; } }
            int byVersion() { return Shop.VERSION < 2 ? Shop.price(\"a\") : 0; }
            int byFlag() { if (!HAS_PRICE) return 0; return Shop.price(\"a\"); }
            int afterProbe() {
                try { Shop.class.getMethod(\"price\", String.class); } catch (Exception e) { return 0; }
                return Shop.price(\"a\");
            }
            int viaHelper() { return HAS_PRICE ? helper() : 0; }
            private int helper() { return Shop.price(\"a\"); }
            Runnable viaClass() { return HAS_PRICE ? new Adapter() : null; }

            int wrongHandler() { try { return Shop.price(\"a\"); } catch (Exception e) { return 0; } }
            int cleanup(AutoCloseable it) throws Exception { try (it) { return Shop.price(\"a\"); } }
            int otherTest(boolean open) { return open ? Shop.price(\"a\") : 0; }
            int afterTest() { if (HAS_PRICE) System.gc(); return Shop.price(\"a\"); }
            int oneGuardedCaller() { return HAS_PRICE ? shared() : 0; }
            int oneBareCaller() { return shared(); }
            private int shared() { return Shop.price(\"a\"); }
        }
        class Adapter implements Runnable { public void run() { Shop.price(\"a\"); } }";
    let (classes, new) = (client(&compile(OLD), source), compile(NEW));
    let unguarded = [
        "afterTest",
        "cleanup",
        "otherTest",
        "shared",
        "wrongHandler",
    ];
    assert_eq!(
        links(&classes, &[&new], &[]).summary(),
        unguarded.map(|it| format!("Use.{it} link-missing"))
    );
    let all = links(&classes, &[&new], &["--confidence=low"]).findings;
    assert_eq!(all.len(), unguarded.len() + 7);
}

#[test]
fn what_the_model_lacks_is_no_finding_but_a_given_jdk_is_exact() {
    let withdrawn = "class Use extends Thread {
        void direct(Thread other) { other.suspend(); }
        void inherited() { resume(); }
        Object internal() { return com.sun.jarsigner.ContentSigner.class; }
    }";
    let classes = Javac::jdk17().sources(&[("Use.java", withdrawn)]);
    let options = ["--confidence=low", "--complete-classpath"];
    assert_eq!(links(&classes, &[], &options).findings, []);

    let jdk = format!("--jdk={}", Jdk::V25.home().display());
    assert_eq!(
        links(&classes, &[], &[&jdk]).summary(),
        ["Use.direct link-missing", "Use.inherited link-missing"]
    );
}

#[test]
fn a_copy_of_a_jdk_class_in_a_library_does_not_count() {
    let copy = "package org.w3c.dom; public interface Node {}";
    let copy = Javac::jdk17()
        .options(&["--release", "8"])
        .sources(&[("Node.java", copy)]);
    let source = "class Use { String of(org.w3c.dom.Node it) { return it.getTextContent(); } }";
    let classes = Javac::jdk17().sources(&[("Use.java", source)]);
    assert_eq!(
        links(&classes, &[&copy], &["--confidence=low"]).findings,
        []
    );
}

/// JLS 13.4.4. The new library is compiled against a stand-in for the client.
#[test]
fn a_class_that_becomes_its_own_superclass_is_reported() {
    let classes = client(
        &compile(OLD),
        "package lib; public class Use extends Shop {}",
    );
    let sources = [
        ("Use.java", "package lib; public class Use {}"),
        ("Shop.java", "package lib; public class Shop extends Use {}"),
    ];
    let directory = scratch();
    for (name, bytes) in files(&Javac::jdk17().sources(&sources)) {
        write(directory.path(), &name, bytes);
    }
    let findings = links(&classes, &[directory.path()], &[]).findings;
    assert_eq!(findings.len(), 1);
    assert!(findings[0].message.contains("`ClassCircularityError`"));
}

#[test]
fn real_libraries_link_with_their_own_dependencies() {
    let core = maven::jar("corpus", "spring-core");
    let beans = maven::jar("corpus", "spring-beans");
    assert_eq!(links(&beans, &[&core], &["--confidence=low"]).findings, []);
    // javac gave one of its abstract classes a bridge to an abstract method.
    assert_eq!(links(&maven::jar("corpus", "guava"), &[], &[]).findings, []);
}
