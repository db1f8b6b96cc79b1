//! Writes a library's contracts as a document.

use std::io::{self, Write};

use rayon::prelude::*;

use super::analyzed::{Api, with_api};
use super::{json, stub};
use crate::analyses::nullness::infer::Traits;
use crate::contracts::Provenance;
use crate::engine::{self, Outcome, Request};
use crate::program::{Class, Method};
use crate::report::Printable;
use crate::rules::{Rule, RuleSet};

/// The rules that only a declaration can break.
const DECLARED_RULES: [Rule; 4] = [
    Rule::NullReturn,
    Rule::NullStore,
    Rule::NullOverride,
    Rule::NullContract,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ApiFormat {
    /// A stub file, for `--stubs`
    Astub,
    /// One entry a method, for scripts
    Json,
}

/// The contracts of the inputs, as a document.
pub struct Inferred {
    pieces: Vec<String>,
}

impl Inferred {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // `Printable` escapes as both JSON and Java do.
        for line in self.pieces.iter().flat_map(|it| it.split_inclusive('\n')) {
            match line.strip_suffix('\n') {
                Some(text) => writeln!(out, "{}", Printable(text))?,
                None => write!(out, "{}", Printable(line))?,
            }
        }
        Ok(())
    }
}

/// The outcome's findings are the declared contracts that the code cannot keep.
pub fn infer(request: &Request, format: ApiFormat) -> Result<(Inferred, Outcome), String> {
    let ((pieces, may_conflict), mut outcome) = with_api(request, |api, _| {
        let mut classes: Vec<&Class> = api.program.checked_classes().collect();
        classes.sort_by_key(|class| (class.package(), class.name()));
        let pieces = match format {
            ApiFormat::Astub => stub::document(api, &classes),
            ApiFormat::Json => json::document(api, &classes),
        };
        (
            pieces,
            classes
                .par_iter()
                .any(|class| api.may_break_declarations(class)),
        )
    })?;
    if may_conflict {
        let rules: RuleSet = DECLARED_RULES.into_iter().collect();
        outcome.findings = engine::check(&Request {
            rules,
            ..request.clone()
        })?
        .findings;
    }
    Ok((Inferred { pieces }, outcome))
}

impl Api<'_> {
    fn may_break_declarations(&self, class: &Class) -> bool {
        let declares = |method: Method| {
            let contract = self.contracts.method(method.id());
            !contract.is_empty() && contract.provenance != Provenance::BuiltIn
        };
        class.methods().any(declares)
            && class
                .methods()
                .any(|method| self.inference.summary(method).has(Traits::AT_RISK))
    }
}
