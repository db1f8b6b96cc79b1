//! Of several copies of a class, jarvet reads the one that `java` loads.

use std::path::Path;

use super::*;
use crate::support::java::join_paths;
use crate::support::{Jdk, Run, files, jarvet, succeed};

const COPIES: [char; 3] = ['a', 'b', 'c'];

/// A copy of `Library` that says its name, and whose method of that name alone returns null.
fn copy(name: char) -> PathBuf {
    let methods = COPIES.map(|it| {
        let result = if it == name { "null" } else { "\"\"" };
        format!("static String {it}() {{ return {result}; }}")
    });
    let methods = methods.concat();
    let source = format!("class Library {{ static char name() {{ return '{name}'; }} {methods} }}");
    Javac::jdk17().sources(&[("Library.java", source)])
}

fn client() -> PathBuf {
    let methods = COPIES.map(|it| format!("int {it}() {{ return Library.{it}().length(); }}"));
    let source = format!(
        "class Client {{
            public static void main(String[] arguments) {{
                try {{ System.out.print(Library.name()); }} catch (NoClassDefFoundError absent) {{}}
            }}
            {}
        }}",
        methods.concat()
    );
    Javac::jdk17()
        .classpath(&copy('a'))
        .sources(&[("Client.java", source)])
}

/// The name of the copy that jarvet read, or nothing.
fn read_by_jarvet(root: &Path, input: &Path, options: &[&str]) -> String {
    let mut command = jarvet();
    command.current_dir(root).args(["check", "--format=json"]);
    let run = Run::of(command.arg(input).args(options));
    assert!(run.status < 2, "{run:?}");
    run.report().findings.iter().map(|it| &*it.method).collect()
}

#[track_caller]
fn assert_both_load(root: &Path, entries: &[&str], expected: &str) {
    let classpath = join_paths(entries).into_string().unwrap();
    let mut with_client = vec![client()];
    with_client.extend(entries.iter().map(PathBuf::from));
    let mut java = Jdk::V17.tool("java");
    java.current_dir(root)
        .arg("-cp")
        .arg(join_paths(&with_client));
    assert_eq!(succeed(java.arg("Client")), expected, "java {entries:?}");
    let read = read_by_jarvet(root, &client(), &["-cp", &classpath, "--release=17"]);
    assert_eq!(read, expected, "jarvet {entries:?}");
}

/// Writes each copy as `a.jar` and as `a/`, and so on.
fn with_copies() -> tempfile::TempDir {
    let root = scratch();
    for name in COPIES {
        write(
            root.path(),
            &format!("{name}.jar"),
            Zip::of("", &copy(name)).bytes(),
        );
        for (file, bytes) in files(&copy(name)) {
            write(root.path(), &format!("{name}/{file}"), bytes);
        }
    }
    root
}

fn pointer(root: &Path, name: &str, class_path: &str) {
    let jar = Zip::default().manifest(&format!("Class-Path: {class_path}"));
    write(root, name, jar.bytes());
}

#[test]
fn what_a_manifest_names_comes_right_after_its_jar() {
    let directory = with_copies();
    let root = directory.path();
    pointer(root, "to-a.jar", "absent.jar to-a.jar a.jar");
    assert_both_load(root, &["to-a.jar", "b.jar", "a.jar"], "a");
    assert_both_load(root, &["b.jar", "to-a.jar"], "b");
    pointer(root, "deep.jar", "to-a.jar c.jar");
    assert_both_load(root, &["deep.jar"], "a");
    // Only a slash makes a directory of it.
    pointer(root, "folders.jar", "a b.jar/ c/");
    assert_both_load(root, &["folders.jar", "a.jar"], "c");
    pointer(root, "b/here.jar", ".");
    assert_both_load(root, &["b/here.jar"], "b");
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_on_the_class_path_but_not_in_a_manifest() {
    let directory = with_copies();
    let root = directory.path();
    pointer(root, "a/real.jar", "./");
    std::os::unix::fs::symlink("../a/real.jar", root.join("b/link.jar")).unwrap();
    assert_both_load(root, &["b/link.jar"], "a");
    pointer(root, "to-link.jar", "b/link.jar");
    assert_both_load(root, &["to-link.jar"], "b");
}

#[test]
fn versions_count_only_where_the_jvm_reads_them() {
    let directory = with_copies();
    let root = directory.path();
    for (version, attribute, expected) in [
        ("11", "Multi-Release: true", "a"),
        ("8", "Multi-Release: true", "a"),
        ("7", "Multi-Release: true", "b"),
        ("011", "Multi-Release: true", "b"),
        ("11", "Multi-Release: true ", "b"),
        ("11", "Created-By: hand", "b"),
    ] {
        let jar = Zip::of(&format!("META-INF/versions/{version}/"), &copy('a'));
        let name = format!("{version} {}.jar", attribute.replace(':', ""));
        write(root, &name, jar.manifest(attribute).bytes());
        assert_both_load(root, &[&name, "b.jar"], expected);
    }
    let class = fs::read(copy('a').join("Library.class")).unwrap();
    write(root, "c/META-INF/versions/11/Library.class", class);
    write(root, "c/META-INF/MANIFEST.MF", "Multi-Release: true\n");
    assert_both_load(root, &["c"], "c");
}

#[test]
fn the_jdk_sets_the_release() {
    let directory = scratch();
    let root = directory.path();
    let jar =
        Zip::of("META-INF/versions/17/", &copy('a')).folder("META-INF/versions/18/", &copy('b'));
    write(
        root,
        "library.jar",
        jar.manifest("Multi-Release: true").bytes(),
    );
    assert_both_load(root, &["library.jar"], "a");
    let jdk = format!("--jdk={}", Jdk::V17.home().display());
    for (options, expected) in [
        (&[][..], "b"),
        (&[&*jdk], "a"),
        (&[&*jdk, "--release=18"], "b"),
    ] {
        let options = [&["-cp", "library.jar"], options].concat();
        assert_eq!(read_by_jarvet(root, &client(), &options), expected);
    }
}

#[test]
fn spring_boot_goes_by_its_index_and_else_by_the_archive() {
    let directory = scratch();
    let mut jar = Zip::of("BOOT-INF/classes/", &client());
    for name in ['b', 'c', 'a'] {
        jar = jar.stored(
            format!("BOOT-INF/lib/{name}.jar"),
            Zip::of("", &copy(name)).bytes(),
        );
    }
    let index = ['c', 'a', 'b'].map(|it| format!("- \"BOOT-INF/lib/{it}.jar\"\r\n"));
    let indexed = jar
        .clone()
        .deflated("BOOT-INF/classpath.idx", index.concat());
    for (jar, expected) in [(jar, "b"), (indexed, "c")] {
        let file = write(directory.path(), "app.jar", jar.bytes());
        assert_eq!(read_by_jarvet(directory.path(), &file, &[]), expected);
    }
}
