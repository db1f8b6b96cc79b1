//! Archives of every shape: those that the JVM runs, and those that must be refused.

mod accepted;
mod classpath;
mod like_java;
mod refused;

use std::fs;
use std::path::PathBuf;

use crate::support::zip::Zip;
use crate::support::{Javac, Report, check, scratch, write};

/// A finding that needs only the application, and one that needs its library too.
const ALONE: &str = "app.Main.alone null-dereference";
const WITH_LIBRARY: &str = "app.Main.withLibrary null-dereference";
const IN_LIBRARY: &str = "lib.Library.broken null-dereference";

fn library() -> PathBuf {
    let source = "package lib; public class Library {
        public static String find(int id) { return id > 0 ? \"found\" : null; }
        public static int broken() { String s = null; return s.length(); }
    }";
    Javac::jdk17().sources(&[("Library.java", source)])
}

fn application() -> PathBuf {
    let source = "package app; public class Main {
        public static int alone() { String s = null; return s.length(); }
        public static int withLibrary(int id) { return lib.Library.find(id).length(); }
    }";
    let javac = Javac::jdk17().classpath(&library());
    javac.sources(&[("Main.java", source)])
}

/// Another `app.Main`, with nothing to find.
fn mended() -> PathBuf {
    Javac::jdk17().sources(&[("Main.java", "package app; public class Main {}")])
}

fn main_class() -> Vec<u8> {
    fs::read(application().join("app/Main.class")).unwrap()
}

fn application_jar() -> Zip {
    Zip::of("", &application())
}

fn library_jar() -> Vec<u8> {
    Zip::of("", &library()).bytes()
}

fn boot_jar() -> Zip {
    Zip::of("BOOT-INF/classes/", &application()).stored("BOOT-INF/lib/library.jar", library_jar())
}

fn check_file(name: &str, bytes: &[u8], options: &[&str]) -> Report {
    let directory = scratch();
    let file = write(directory.path(), name, bytes);
    let mut arguments: Vec<&dyn AsRef<std::ffi::OsStr>> = vec![&file];
    arguments.extend(options.iter().map(|it| it as &dyn AsRef<_>));
    check(&arguments)
}
