//! The suites of `tests/cases`, each held to the exact rule on the exact lines.

use crate::support::cases::{Suite, marks};
use crate::support::java::join_paths;
use crate::support::{Javac, Jdk, files, project, succeed};

macro_rules! suites {
    ($($module:ident: $name:literal;)*) => {$(
        mod $module {
            use super::*;

            #[test]
            fn javac_17() {
                Suite::compile($name, Javac::jdk17()).score().assert_perfect();
            }

            #[test]
            fn without_local_names() {
                let javac = Javac::jdk17().options(&["-g:source,lines"]);
                Suite::compile($name, javac).score().assert_perfect();
            }

            #[test]
            fn javac_25() {
                Suite::compile($name, Javac::jdk25()).score().assert_perfect();
            }
        }
    )*};
}

suites! {
    null_local: "null-local";
    null_calls: "null-calls";
    null_paths: "null-paths";
    null_contracts: "null-contracts";
    null_doubtful: "null-doubtful";
    null_evidence: "null-evidence";
    unseen: "unseen";
    declared: "declared";
    strict: "strict";
    strict_generics: "strict-generics";
    init: "init";
    resources: "resources";
    leaks: "leaks";
    leak_kinds: "leak-kinds";
    ownership: "ownership";
}

/// Every expected line must be on the stack of a failure that a proof provokes.
#[test]
fn labels_fail_on_the_jvm() {
    let prover = Javac::jdk17().folder(&project("tests/cases/support"));
    for name in ["null-local", "null-calls", "init", "strict"] {
        let suite = Suite::compile(name, Javac::jdk17());
        let classes = files(&suite.classes_with_proofs);
        let proofs = classes
            .iter()
            .filter_map(|(it, _)| it.strip_suffix("Proof.class"));
        let mut classpath = vec![&prover, &suite.classes_with_proofs];
        classpath.extend(&suite.classpath);
        let classpath = join_paths(&classpath);
        let mut java = Jdk::V17.tool("java");
        java.arg("-cp").arg(classpath).arg("Prover");
        let output = succeed(java.args(proofs.map(|it| it.replace('/', ".") + "Proof")));

        assert!(!output.contains("problem\t"), "{output}");
        for (file, line, rule) in marks(&suite.sources, "expect") {
            // These point at a declaration, which is on no stack when its user fails.
            let failed = if rule == "null-override" || rule == "init-field" {
                output.contains(&format!("frame\t{file}\t"))
            } else {
                output.contains(&format!("frame\t{file}\t{line}\n"))
            };
            assert!(failed, "{file}:{line}: no proof fails here");
        }
    }
}
