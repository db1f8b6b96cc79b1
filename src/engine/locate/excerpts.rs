//! Rebuilds the code along a finding's path, for readers who have no source.

use std::collections::HashMap;

use super::lines::{line, source_file};
use super::wording::only_forwards;
use crate::analyses::{Defect, Step};
use crate::classfile::access;
use crate::decompile::{Line, Listing, Marks};
use crate::finding::{Excerpt, ExcerptLine};
use crate::ir::{Inst, Kind, Op, Value};
use crate::link::code::calls_of;
use crate::program::{Method, MethodId, Program};
use crate::rules::Rule;

/// Of a path through more methods, the first and the last are shown: where the value arises, and
/// where it fails.
const MOST_OTHER_METHODS: usize = 4;
const MOST_CALLERS: usize = 3;
const MOST_DECIDING: usize = 2;
/// In bytes of code; such a method fits into an excerpt.
const LONGEST_DECIDING: usize = 60;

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
        let own = self.program.method(defect.method);
        let mut others = Vec::new();
        for step in trace {
            let is_new = step.method != defect.method && !others.contains(&step.method);
            if is_new && !only_forwards(self.program.method(step.method)) {
                others.push(step.method);
            }
        }
        if others.len() > MOST_OTHER_METHODS {
            others.drain(MOST_OTHER_METHODS / 2..others.len() - MOST_OTHER_METHODS / 2);
        }
        let blamed = blamed_method(own, defect).filter(|it| !others.contains(it));
        others.extend(blamed);
        let methods = [defect.method].into_iter().chain(others);
        let mut parts: Vec<_> = methods.map(|method| (method, Vec::new())).collect();
        if defect.rule.family() == "null" {
            let mut deciding = self.deciding_methods(own, trace);
            deciding.retain(|method| parts.iter().all(|part| part.0 != *method));
            let deciding = deciding.into_iter().take(MOST_DECIDING);
            parts.extend(deciding.map(|method| (method, Vec::new())));
            parts.extend(callers(own));
        }
        let excerpts = parts.into_iter();
        (excerpts.filter_map(|(method, calls)| self.in_method(method, calls, defect, trace)))
            .collect()
    }

    fn listing(&mut self, method: Method<'p>) -> Option<&Listing<'p>> {
        let rebuild = || {
            method
                .has_code()
                .then(|| Listing::of(self.program, method))?
        };
        self.listings
            .entry(method.id())
            .or_insert_with(rebuild)
            .as_ref()
    }

    /// The short methods whose results the path tests, the latest first. One of them may rule out
    /// the null in a way that the analysis does not see.
    fn deciding_methods(&mut self, own: Method<'p>, trace: &[&Step]) -> Vec<MethodId> {
        let program = self.program;
        let Some(Listing { cfg, .. }) = self.listing(own) else {
            return Vec::new();
        };
        let is_on_path = |inst: &Inst| {
            let is_here = |step: &&Step| step.method == own.id() && step.offset == inst.offset;
            matches!(inst.op, Op::Branch(_, Kind::Int)) && trace.iter().any(is_here)
        };
        let tests = cfg.insts().rev().filter(|(_, inst)| is_on_path(inst));
        let callee = |&(mut value): &Value| {
            if let Op::Read { .. } = cfg[value].op {
                value = cfg.operands(value)[0];
            }
            let Op::Invoke(_, index) = cfg[value].op else {
                return None;
            };
            let callee = program.resolve_method(own.class, index)?;
            let is_short = callee.code()?.bytes.len() <= LONGEST_DECIDING;
            (is_short && callee.class.is_checked() && !only_forwards(callee)).then(|| callee.id())
        };
        let operands = tests.flat_map(|(test, _)| cfg.operands(test));
        let mut methods: Vec<_> = operands.filter_map(callee).collect();
        methods.dedup();
        methods
    }

    /// With `calls`, it shows those and not the path.
    fn in_method(
        &mut self,
        id: MethodId,
        calls: Vec<u16>,
        defect: &Defect,
        trace: &[&Step],
    ) -> Option<Excerpt> {
        let method = self.program.method(id);
        let listing = self.listing(method)?;
        let is_caller = !calls.is_empty();
        let shown = |offset| listing.cfg.original_offset(offset);
        let steps = (1..)
            .zip(trace)
            .filter(|(_, step)| step.method == id && !is_caller);
        let is_of_contract = defect.rule == Rule::NullOverride || defect.rule.family() == "api";
        let marks = Marks {
            fault: (id == defect.method).then(|| shown(defect.offset)),
            is_in_header: is_of_contract && defect.offset == 0,
            calls: calls.into_iter().map(shown).collect(),
            steps: steps
                .map(|(number, it)| (number, shown(it.offset)))
                .collect(),
            message: &defect.message,
        };
        Some(Excerpt {
            is_caller,
            ..excerpt(method, listing.excerpt(&marks))
        })
    }
}

/// The method of the same class that a leak's message says should release the resource.
fn blamed_method(own: Method, defect: &Defect) -> Option<MethodId> {
    let (_, clause) = defect.message.split_once(", which `")?;
    let (name, _) = clause.split_once("()`")?;
    let mut methods = own.class.methods().filter(|it| it.id() != own.id());
    let blamed = methods.find(|it| it.name() == name && it.parameters().next().is_none())?;
    (defect.rule.family() == "resource").then(|| blamed.id())
}

/// Whether a helper can fail depends on how its class calls it. Gives each caller with the offsets
/// of its calls, or nothing if there are too many to show them all.
fn callers(helper: Method) -> Vec<(MethodId, Vec<u16>)> {
    if helper.has(access::PUBLIC) || helper.has(access::PROTECTED) || helper.is_initializer() {
        return Vec::new();
    }
    let others = helper.class.methods();
    let others = others.filter(|&it| it.id() != helper.id() && !only_forwards(it));
    let mut callers: Vec<_> = others.map(|it| (it.id(), calls_of(helper, it))).collect();
    callers.retain(|(_, calls)| !calls.is_empty());
    if callers.len() > MOST_CALLERS {
        callers.clear();
    }
    callers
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
        is_caller: false,
        lines: lines.into_iter().map(numbered).collect(),
    }
}
