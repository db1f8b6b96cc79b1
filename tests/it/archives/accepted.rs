//! Each of these gives the same findings as the plain classes.

use super::*;
use crate::support::{Jdk, run, succeed};

const SCRIPT: &[u8] = b"#!/bin/sh\nexec java -jar \"$0\" \"$@\"\n";

#[track_caller]
fn assert_finds(name: &str, bytes: &[u8], expected: &[&str]) {
    let report = check_file(name, bytes, &[]);
    assert_eq!(report.summary(), expected, "{name}");
    assert_eq!(report.stats.classes, 1, "{name}");
}

fn war() -> Vec<u8> {
    Zip::of("WEB-INF/classes/", &application())
        .deflated("WEB-INF/lib/library.jar", library_jar())
        .bytes()
}

#[test]
fn class_file_directory_and_jar() {
    assert_eq!(check(&[&application()]).summary(), [ALONE]);
    assert_finds("Main.class", &main_class(), &[ALONE]);
    assert_finds("no-extension", &main_class(), &[ALONE]);
    assert_finds("app.jar", &application_jar().bytes(), &[ALONE]);
}

#[test]
fn jmod() {
    let zip = Zip::of("classes/", &application()).stored("lib/tool.jar", library_jar());
    assert_finds("app.jmod", &[b"JM\x01\0", &*zip.bytes()].concat(), &[ALONE]);
}

#[test]
fn libraries_of_a_package_are_its_class_path() {
    let application = application_jar().bytes();
    let ear = Zip::default().deflated("lib/library.jar", library_jar());
    let aar = Zip::default()
        .deflated("classes.jar", &application)
        .deflated("libs/library.jar", library_jar())
        .deflated("lint.jar", "not part of the library");
    let one_jar = application_jar().deflated("lib/library.jar", library_jar());
    for (name, bytes) in [
        ("app.war", war()),
        ("boot.jar", boot_jar().bytes()),
        ("ejb.ear", ear.deflated("app.jar", &application).bytes()),
        ("web.EAR", Zip::default().deflated("a.war", war()).bytes()),
        ("app.aar", aar.bytes()),
        ("one.jar", one_jar.bytes()),
    ] {
        assert_finds(name, &bytes, &[ALONE, WITH_LIBRARY]);
        let all = check_file(name, &bytes, &["--check-libraries"]);
        assert_eq!(all.summary(), [ALONE, WITH_LIBRARY, IN_LIBRARY], "{name}");
    }
}

#[test]
fn findings_name_the_nested_archive() {
    let report = check_file("app.war", &war(), &["--check-libraries"]);
    let artifacts: Vec<_> = report.findings.iter().map(|it| &it.artifact).collect();
    let nested = "app.war!/WEB-INF/lib/library.jar";
    assert_eq!(artifacts, ["app.war", "app.war", nested]);
}

#[test]
fn spring_boot_launcher_is_not_the_application() {
    let zip = boot_jar().folder("org/springframework/boot/loader/", &library());
    assert_finds("boot.jar", &zip.bytes(), &[ALONE, WITH_LIBRARY]);
}

#[test]
fn exploded_war_and_folder_of_jars() {
    let exploded = scratch();
    write(
        exploded.path(),
        "WEB-INF/classes/app/Main.class",
        main_class(),
    );
    write(exploded.path(), "WEB-INF/lib/library.jar", library_jar());
    assert_eq!(check(&[&exploded.path()]).summary(), [ALONE, WITH_LIBRARY]);
    let folder = exploded.path().join("WEB-INF/lib");
    assert_eq!(check(&[&folder]).summary(), [IN_LIBRARY]);
}

#[test]
fn broken_jar_that_is_only_a_resource() {
    let zip = application_jar().deflated("fixtures/broken.jar", "PK");
    assert_finds("app.jar", &zip.bytes(), &[ALONE]);
}

#[test]
fn launch_script_with_and_without_adjusted_offsets() {
    for zip64 in [false, true] {
        let plain = Zip {
            zip64,
            ..boot_jar()
        };
        let unadjusted = [SCRIPT, &plain.bytes()].concat();
        assert_finds("unadjusted.jar", &unadjusted, &[ALONE, WITH_LIBRARY]);
        let prefix = SCRIPT.to_vec();
        let adjusted = Zip { prefix, ..plain };
        assert_finds("adjusted.jar", &adjusted.bytes(), &[ALONE, WITH_LIBRARY]);
    }
}

#[test]
fn comment_and_padding_after_the_directory() {
    let mut zip = application_jar();
    let padded = [zip.bytes(), vec![0; 100]].concat();
    assert_finds("padded.jar", &padded, &[ALONE]);
    zip.comment = [b"a comment with PK\x05\x06", &[0; 40][..]].concat();
    assert_finds("comment.jar", &zip.bytes(), &[ALONE]);
}

#[test]
fn more_than_65535_entries() {
    let many = (0..70_000).fold(Zip::default(), |zip, n| zip.stored(format!("{n}.txt"), ""));
    let mut zip = many.folder("", &application());
    // Without zip64 the count wraps, as old versions of `jar` wrote it.
    for zip64 in [true, false] {
        zip.zip64 = zip64;
        assert_finds("many.jar", &zip.bytes(), &[ALONE]);
    }
}

#[test]
fn junk_headers_checksums_sizes_and_counts() {
    for size in [1, u32::MAX - 1] {
        let mut zip = application_jar().last(|entry| (entry.crc, entry.size) = (7, size));
        zip.junk_headers = true;
        let mut bytes = zip.bytes();
        let counts = bytes.len() - 14;
        bytes[counts..counts + 4].fill(0x77);
        assert_finds("junk.jar", &bytes, &[ALONE]);
    }
}

#[test]
fn odd_entry_names() {
    let long = format!("{}/Main.class", "x".repeat(1000));
    let names: [&[u8]; 7] = [
        b"app/Main.class/",
        b"1.0/app/Main.class",
        b"APP/MAIN.CLASS",
        b"app\\Main.class",
        b"app/\xFF\xFE.class",
        "приложение/主.class".as_bytes(),
        long.as_bytes(),
    ];
    for name in names {
        let zip = Zip::default().stored("empty.class/", "");
        let zip = zip.deflated(name, main_class());
        assert_finds("ПРИЛОЖЕНИЕ 1.JAR", &zip.bytes(), &[ALONE]);
    }
}

#[test]
fn macos_litter() {
    let zip = application_jar()
        .stored("__MACOSX/app/._Main.class", "\0\x05\x16\x07")
        .stored("app/._Main.class", "\0\x05\x16\x07");
    assert_finds("app.jar", &zip.bytes(), &[ALONE]);
}

#[test]
fn the_entry_that_the_jvm_loads_wins() {
    let repeated = Zip::of("", &mended()).folder("", &application());
    assert_finds("repeated.jar", &repeated.bytes(), &[ALONE]);
    let misplaced = application_jar().folder("1.0/", &mended());
    assert_finds("misplaced.jar", &misplaced.bytes(), &[ALONE]);
}

#[test]
fn the_first_input_wins_and_the_summary_says_so() {
    assert_eq!(check(&[&application(), &mended()]).summary(), [ALONE]);
    assert_eq!(check(&[&mended(), &application()]).findings, []);
    let text = run(&[&"check", &mended(), &application()]);
    assert!(format!("{text:?}").contains("duplicate"), "{text:?}");
}

#[test]
fn multi_release_jar() {
    let zip = Zip::of("", &mended())
        .folder("META-INF/versions/11/", &application())
        .folder("META-INF/versions/9/", &mended())
        .folder("META-INF/versions/21/", &mended())
        .stored("META-INF/versions/dubbo/app/Main.class", "junk");
    let declared = zip.clone().manifest("multi-release: TRUE").bytes();
    for (release, findings) in [("8", 0), ("10", 0), ("11", 1), ("20", 1), ("21", 0)] {
        let report = check_file("app.jar", &declared, &["--release", release]);
        assert_eq!((report.findings.len(), report.stats.classes), (findings, 1));
    }
    let undeclared = check_file("app.jar", &zip.bytes(), &["--release", "11"]);
    assert_eq!(undeclared.findings, []);

    let newest = Zip::of("", &mended()).folder("META-INF/versions/11/", &application());
    let newest = newest.manifest("Multi-Release: true");
    assert_finds("app.jar", &newest.bytes(), &[ALONE]);
}

#[cfg(unix)]
#[test]
fn symlink_loops() {
    use std::os::unix::fs::symlink;
    let directory = scratch();
    let root = directory.path().join("classes");
    write(&root, "app/Main.class", main_class());
    write(directory.path(), "sibling.jar", library_jar());
    for (target, link) in [("..", "app/up"), ("..", "out"), ("app", "a"), ("me", "me")] {
        symlink(target, root.join(link)).unwrap();
    }
    let report = check(&[&root]);
    assert_eq!(report.summary(), [ALONE]);
    assert_eq!(report.stats.classes, 1);
}

#[test]
fn compressed_jdk_image() {
    let image = crate::support::cached("compressed image", |directory| {
        let mut jlink = Jdk::V17.tool("jlink");
        jlink.args(["--add-modules", "java.base", "--compress", "2", "--output"]);
        succeed(jlink.arg(directory.join("jre")));
    });
    let report = check(&[&application(), &"--jdk", &image.join("jre")]);
    assert_eq!(report.summary(), [ALONE]);
    assert_eq!(report.stats.missing_classes, 1, "only the library");
}
