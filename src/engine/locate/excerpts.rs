//! Rebuilds the code along a finding's path, for readers who have no source.

use std::collections::HashMap;

use super::lines::{line, source_file};
use crate::analyses::{Defect, Step};
use crate::decompile::{Line, Listing, Marks};
use crate::finding::{Excerpt, ExcerptLine};
use crate::ir::{Written, written_method};
use crate::program::{Method, MethodId, Program};

/// Of a path through more methods, the first and the last are shown: where the value arises, and
/// where it fails.
const MOST_OTHER_METHODS: usize = 4;

/// Keeps the methods that it has rebuilt, since the defects of one method share most of them.
pub struct Excerpts<'p> {
    program: &'p Program,
    listings: HashMap<MethodId, Option<Listing<'p>>>,
}

impl<'p> Excerpts<'p> {
    pub fn new(program: &'p Program) -> Excerpts<'p> {
        Excerpts {
            program,
            listings: HashMap::new(),
        }
    }

    pub fn of(&mut self, defect: &Defect, trace: &[&Step]) -> Vec<Excerpt> {
        let mut others = Vec::new();
        for step in trace {
            let name = self.program.method(step.method).name();
            let is_new = step.method != defect.method && !others.contains(&step.method);
            if is_new && written_method(name) != Written::Accessor {
                others.push(step.method);
            }
        }
        if others.len() > MOST_OTHER_METHODS {
            others.drain(MOST_OTHER_METHODS / 2..others.len() - MOST_OTHER_METHODS / 2);
        }
        let methods = [defect.method].into_iter().chain(others);
        (methods.filter_map(|method| self.in_method(method, defect, trace))).collect()
    }

    fn in_method(&mut self, id: MethodId, defect: &Defect, trace: &[&Step]) -> Option<Excerpt> {
        let (program, method) = (self.program, self.program.method(id));
        let rebuild = || method.has_code().then(|| Listing::of(program, method))?;
        let listing = self.listings.entry(id).or_insert_with(rebuild).as_ref()?;
        let shown = |offset| listing.cfg.original_offset(offset);
        let steps = (1..).zip(trace).filter(|(_, step)| step.method == id);
        let marks = Marks {
            fault: (id == defect.method).then(|| shown(defect.offset)),
            steps: steps
                .map(|(number, it)| (number, shown(it.offset)))
                .collect(),
            message: &defect.message,
        };
        Some(excerpt(method, listing.excerpt(&marks)))
    }
}

/// Every line of a method.
pub fn whole_method(program: &Program, method: Method) -> Option<Excerpt> {
    Some(excerpt(method, Listing::of(program, method)?.whole()))
}

fn excerpt(method: Method, lines: impl IntoIterator<Item = Line>) -> Excerpt {
    let numbered = |it: Line| ExcerptLine {
        line: it.offset.and_then(|offset| line(method, offset)),
        text: it.text,
        step: it.step,
        fault: it.fault.map(|range| [range.start, range.end]),
    };
    Excerpt {
        class: method.class.dotted_name(),
        method: method.name().to_owned(),
        source_file: source_file(method.class),
        lines: lines.into_iter().map(numbered).collect(),
    }
}
