//! The ways to name a class path.

use super::*;
use crate::support::java::join_paths;
use crate::support::{Run, capped_jarvet, jarvet, run};

#[test]
fn lists_wildcards_and_argument_files() {
    let directory = scratch();
    let root = directory.path();
    let jar = write(root, "my lib/library.JAR", library_jar());
    write(root, "my lib/notes.txt", "not a jar");
    write(root, "bom.pom", "<project/>");
    write(root, "quoted", "# for java\n-cp\n\"my \\\n   lib/*\"\n");
    write(root, "from-maven", jar.to_str().unwrap());
    write(
        root,
        "lines",
        "\u{FEFF}bom.pom\r\n\r\nmy lib/library.JAR\r\n",
    );
    for classpath in [
        join_paths(&["bom.pom", "", "my lib/library.JAR"]),
        "my lib/*".into(),
        "@quoted".into(),
        "@lines".into(),
        "@from-maven".into(),
        library().into(),
    ] {
        let mut command = jarvet();
        command.current_dir(root).args(["check", "--format=json"]);
        let run = Run::of(command.arg(application()).arg("-cp").arg(&classpath));
        assert_eq!(run.status, 1, "{classpath:?}: {run:?}");
        assert_eq!(run.report().summary(), [ALONE, WITH_LIBRARY]);
    }
}

#[test]
fn manifest_class_path_is_followed_and_may_name_absent_jars() {
    let directory = scratch();
    let manifest = "Class-Path: absent.jar app.jar . my%20lib/li\r\n brary.jar";
    let jar = application_jar().manifest(manifest).bytes();
    let jar = write(directory.path(), "app.jar", jar);
    assert_eq!(check(&[&jar]).summary(), [ALONE]);
    write(directory.path(), "my lib/library.jar", library_jar());
    assert_eq!(check(&[&jar]).summary(), [ALONE, WITH_LIBRARY]);
}

#[test]
fn what_the_user_names_must_exist() {
    for (option, value) in [
        ("--classpath", "absent.jar"),
        ("--classpath", "absent/*"),
        ("--classpath", "@absent"),
        ("--jdk", "absent"),
    ] {
        let run = run(&[&"check", &application(), &option, &value]);
        assert_eq!(run.status, 2);
        assert!(run.stderr.contains("absent"), "{run:?}");
    }
}

#[cfg(unix)]
#[test]
fn more_jars_than_file_descriptors() {
    let directory = scratch();
    let filler = Zip::of("other/", &mended()).bytes();
    for number in 0..400 {
        write(directory.path(), &format!("{number}.jar"), &filler);
    }
    write(directory.path(), "last.jar", library_jar());
    let mut command = capped_jarvet();
    command.args(["check", "--format=json"]).arg(application());
    let report = Run::of(command.arg("-cp").arg(directory.path().join("*"))).report();
    assert_eq!(report.skipped, []);
    assert_eq!(report.summary(), [ALONE, WITH_LIBRARY]);
}
