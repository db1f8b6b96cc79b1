//! The demo jar that the README shows.

use crate::support::cases::Score;
use crate::support::{Javac, Jdk, check, files, project, scratch, succeed};

#[test]
fn jar_is_built_from_the_current_sources() {
    let unpacked = scratch();
    let mut jar = Jdk::V17.tool("jar");
    jar.current_dir(&unpacked).arg("xf");
    succeed(jar.arg(project("jars/demo.jar")));
    let compiled = Javac::jdk17().folder(&project("jars/demo"));
    let current = files(unpacked.path()) == files(&compiled);
    assert!(current, "jars/demo.jar is stale: run jars/build-demo");
}

#[test]
fn each_fault_is_found() {
    let report = check(&[&project("jars/demo.jar")]);
    Score::of(&project("jars/demo"), &report).assert_perfect();
}
