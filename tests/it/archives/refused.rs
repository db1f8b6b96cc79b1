//! Each of these is refused by name and cause, with exit status 2, while the rest is reported.

use std::path::Path;

use super::*;
use crate::support::{Run, capped_jarvet, run};

const MIB: usize = 1 << 20;

#[track_caller]
fn assert_path_refused(bad: &Path, cause: &str) {
    let mut command = capped_jarvet();
    command.args(["check", "--format=json"]);
    let run = Run::of(command.arg(bad).arg(library()));
    let report = run.report();
    assert_eq!(run.status, 2, "{run:?}");
    assert!(report.summary().contains(&IN_LIBRARY.into()), "{run:?}");
    let [skipped] = &report.skipped[..] else {
        panic!("{:?}", report.skipped);
    };
    let name = bad.file_name().unwrap().to_str().unwrap();
    assert!(skipped.artifact.contains(name), "{skipped:?}");
    assert!(skipped.reason.contains(cause), "{skipped:?}");
    let entry = skipped.entry.as_deref().unwrap_or_default();
    let says_all = |line: &str| [name, entry, cause].iter().all(|it| line.contains(it));
    assert!(run.stderr.lines().any(says_all), "{}", run.stderr);
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let directory = scratch();
    assert_path_refused(&write(directory.path(), "bad.jar", bytes), cause);
}

#[test]
fn files_that_are_not_archives() {
    assert_refused(b"", "empty");
    assert_refused(b"\n<!DOCTYPE html><title>404</title>", "HTML");
    assert_refused(b"version https://git-lfs.github.com/spec/v1\n", "Git LFS");
    assert_refused(b"\x1F\x8B\x08\0", "gzip");
    assert_refused(b"hello", "neither a zip archive nor a class file");
    assert_path_refused(Path::new("absent.jar"), "no such file");
    #[cfg(unix)]
    assert_path_refused(Path::new("/dev/zero"), "not a regular file");
}

#[test]
fn truncated_jar() {
    let jar = application_jar().bytes();
    for len in [10, jar.len() / 2, jar.len() - 1] {
        assert_refused(&jar[..len], "truncated");
    }
}

#[test]
fn truncated_fat_jar_is_not_taken_for_the_jar_inside() {
    let inner = library_jar();
    for script in [&b""[..], b"#!/bin/sh\n"] {
        let jar = [script, &boot_jar().bytes()].concat();
        let inner_end = memchr::memmem::find(&jar, &inner).unwrap() + inner.len();
        for len in [inner_end, inner_end + 50, jar.len() - 1] {
            assert_refused(&jar[..len], "truncated");
        }
    }
}

#[test]
fn unreadable_entries() {
    let changed =
        |change: fn(&mut crate::support::zip::Entry)| application_jar().last(change).bytes();
    assert_refused(&changed(|it| it.flags = 1), "encrypted");
    assert_refused(&changed(|it| it.method = 12), "method 12 (bzip2)");
    assert_refused(&changed(|it| it.data.fill(0xFF)), "corrupt");
    assert_refused(&changed(|it| it.data.truncate(40)), "corrupt");
}

#[test]
fn entries_that_are_not_classes() {
    let with = |content: &[u8]| application_jar().stored("Bad.class", content).bytes();
    assert_refused(&with(b"text, not bytecode"), "not a class file");
    assert_refused(&with(&main_class()[..60]), "truncated");
}

#[test]
fn broken_library_of_a_fat_jar() {
    let zip = boot_jar().stored("BOOT-INF/lib/cut.jar", &library_jar()[..100]);
    assert_refused(&zip.bytes(), "truncated");
}

#[test]
fn inputs_with_no_classes() {
    assert_refused(&Zip::default().bytes(), "no classes");
    assert_refused(&Zip::default().stored("A.java", "").bytes(), "no classes");
    let only_libraries = Zip::default().stored("WEB-INF/lib/a.jar", library_jar());
    assert_refused(&only_libraries.bytes(), "--check-libraries");
    assert_path_refused(scratch().path(), "no classes");
}

#[test]
fn entry_that_inflates_past_the_limit() {
    let bomb = application_jar().deflated("Bomb.class", vec![0; 33 * MIB]);
    assert_refused(&bomb.bytes(), "limit of 32 MiB");
    let understated = bomb.last(|entry| entry.size = 100);
    assert_refused(&understated.bytes(), "past its stated 100 bytes");
}

#[test]
fn archive_that_inflates_past_the_limit() {
    for (extension, copies, size) in [("class", 100, 20 * MIB), ("jar", 6, 60 * MIB)] {
        let mut bomb = Zip::default().deflated(format!("0.{extension}"), vec![0; size]);
        for number in 1..copies {
            bomb.entries.push(bomb.entries[0].clone());
            bomb = bomb.last(|entry| entry.name = format!("{number}.{extension}").into());
        }
        assert_refused(&bomb.bytes(), "total inflated size");
    }
}

#[test]
fn overlapping_entries() {
    let jar = Zip::default().stored("A.class", vec![0; 10_000]).bytes();
    let (start, end) = (30 + 7 + 10_000, jar.len() - 22);
    let directory = jar[start..end].repeat(100);
    let mut last = jar[end..].to_vec();
    last[12..16].copy_from_slice(&(directory.len() as u32).to_le_bytes());
    assert_refused(&[&jar[..start], &directory, &last].concat(), "overlap");
}

#[test]
fn archives_nested_too_deep() {
    let wrap = |inner: Vec<u8>, _| Zip::default().deflated("inner.jar", inner).bytes();
    let four_deep = (1..4).fold(application_jar().bytes(), wrap);
    assert_eq!(check_file("ok.jar", &four_deep, &[]).summary(), [ALONE]);
    assert_refused(&wrap(four_deep, 0), "nested more than 4 deep");
}

#[test]
fn allow_incomplete_lists_the_part_and_lets_the_gate_decide() {
    let directory = scratch();
    let empty = write(directory.path(), "empty.jar", "");
    let run = run(&[&"check", &"--allow-incomplete", &empty, &mended()]);
    assert_eq!(run.status, 0);
    assert!(run.stderr.contains("empty.jar"), "{run:?}");
}
