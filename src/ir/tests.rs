//! Every method of two JDKs and the corpus lifts to a well-formed CFG.

use std::path::PathBuf;

use rayon::prelude::*;

use super::{lift, lift_with_reads, verify::verify};
use crate::input::{InputOptions, Sources};
use crate::program::Program;
use crate::support::testing::{Jdk, corpus};

/// The number of methods verified.
fn verify_all(inputs: &[PathBuf]) -> usize {
    let program = Program::load(Sources::open(inputs, &[], None, &InputOptions::default()));
    assert_eq!(program.problems(), []);
    let methods = program
        .par_checked_classes()
        .flat_map_iter(|class| class.methods());
    let verified = methods
        .filter(|method| method.has_code())
        .inspect(|&method| {
            let place = || {
                format!(
                    "{}.{}{}",
                    method.class.name(),
                    method.name(),
                    method.descriptor()
                )
            };
            for lifted in [lift(method), lift_with_reads(method)] {
                let cfg = lifted.unwrap_or_else(|error| panic!("{}: {error}", place()));
                assert_eq!(verify(&cfg), Ok(()), "{}", place());
                assert!(!cfg.is_irregular, "the JVM accepts {}", place());
            }
        });
    verified.count()
}

#[test]
fn jdk_17_verifies() {
    assert!(verify_all(&[Jdk::V17.home().join("jmods")]) > 190_000);
}

#[test]
fn jdk_25_verifies() {
    assert!(verify_all(&[Jdk::V25.home()]) > 190_000);
}

#[test]
fn corpus_verifies() {
    assert!(verify_all(&corpus()) > 300_000);
}
