//! The `init-` and `flow-` rules, `jarvet cfg`, and the framework as a library.

mod graphs;
mod rules;
mod verifier;

use std::path::Path;

use crate::support::java::join_paths;
use crate::support::{Javac, Jdk, maven, project, succeed};

/// Runs one of the programs in `tests/flow/tools`, which read classes and write changed ones.
fn rewrite(tool: &str, from: &Path, to: &Path) -> String {
    let mut classpath = maven::set("asm");
    let javac = Javac::jdk17().options(&["-Xlint:all", "-Werror"]);
    let javac = classpath
        .iter()
        .fold(javac, |javac, jar| javac.classpath(jar));
    classpath.push(javac.folder(&project("tests/flow/tools")));
    let mut java = Jdk::V17.tool("java");
    succeed(
        java.arg("-cp")
            .arg(join_paths(&classpath))
            .arg(tool)
            .args([from, to]),
    )
}
