//! `flow-capture`: a captured variable that is assigned again.
//!
//! Compilers reuse a slot for many variables, so this needs the table of their scopes.

use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::{Code, LocalVariable, access};
use crate::dataflow::{Analysis, Boundary, Flow, May, run};
use crate::ir::{Cfg, Dispatch, LiftError, Op, Value};
use crate::link::{Links, code};
use crate::rules::Rule;
use crate::support::bits::BitSet;

struct Capture<'p> {
    variable: LocalVariable<'p>,
    site: Value,
}

pub fn check(cx: &Context, cfg: &Cfg) -> Result<(), LiftError> {
    let Some(code) = cfg.method.code().filter(|_| cfg.names_locals()) else {
        return Ok(());
    };
    let (links, mut captures) = (cx.graph.links(cfg.class()), Vec::new());
    for (site, _) in cfg.insts() {
        add_captures(links, cfg, &code, site, &mut captures);
    }
    captures.retain(|capture| {
        cfg.insts()
            .any(|(inst, _)| capture.is_store_in_scope(cfg, inst))
    });
    if captures.is_empty() || !javac::is_java(cfg.class()) {
        return Ok(());
    }
    let mut reported = BitSet::new(captures.len());
    let analysis = Assigned { captures };
    run(&analysis, cfg, |inst, May(assigned)| {
        for index in assigned.iter() {
            let capture = &analysis.captures[index];
            if capture.is_store_in_scope(cfg, inst) && reported.insert(index) {
                let name = capture.variable.name;
                let message = format!("`{name}` is captured, but it is assigned a second time");
                let step = Step::at(cfg, capture.site, format!("`{name}` is captured here"));
                let defect = Defect::at(cfg, inst, Rule::FlowCapture, "", message);
                cx.findings.report(defect.after([step]));
            }
        }
    })
}

#[inline]
fn add_captures<'p>(
    links: Links,
    cfg: &Cfg<'p>,
    code: &Code<'p>,
    site: Value,
    captures: &mut Vec<Capture<'p>>,
) {
    let count = cfg.operands(site).len();
    let local_class = match cfg[site].op {
        Op::Lambda(_) if count > 0 => {
            let body = links.call(cfg, site).and_then(|call| call.callee.method);
            // `list::add` evaluates its receiver once, and so may use any variable.
            if !body.is_some_and(|body| body.has(access::SYNTHETIC)) {
                return;
            }
            None
        }
        Op::Invoke(Dispatch::Special, index) if count > 1 => {
            let made = links.callee(index, false).owner;
            let is_new = matches!(cfg[cfg.operands(site)[0]].op, Op::New(_));
            match made.filter(|made| is_new && made.is_checked() && made.name().contains('$')) {
                Some(made) if made.fields().any(|it| it.name().starts_with("val$")) => Some(made),
                _ => return,
            }
        }
        _ => return,
    };
    for slot in slots_loaded_for(cfg, site).into_iter().rev().take(count) {
        let Some(variable) = code.local_at(slot, cfg[site].offset) else {
            continue;
        };
        let has_copy = local_class.is_none_or(|made| {
            let mut fields = made.fields();
            fields.any(|field| field.name().strip_prefix("val$") == Some(variable.name))
        });
        let is_same =
            |it: &Capture| (it.variable.slot, it.variable.start) == (slot, variable.start);
        if has_copy && !captures.iter().any(is_same) {
            captures.push(Capture { variable, site });
        }
    }
}

/// The run of loads that comes directly before an instruction: captured values are passed last.
fn slots_loaded_for(cfg: &Cfg, site: Value) -> Vec<u16> {
    let start = site.index().checked_sub(1).map(Value::from_index);
    let start = start.map(|previous| cfg[previous].offset);
    let start = start.filter(|&start| start < cfg[site].offset).unwrap_or(0);
    code::trailing_loads(cfg.method, start..cfg[site].offset)
}

impl Capture<'_> {
    fn is_in_scope(&self, offset: usize) -> bool {
        let start = usize::from(self.variable.start);
        (start..start + usize::from(self.variable.length)).contains(&offset)
    }

    fn is_store(&self, cfg: &Cfg, inst: Value) -> bool {
        matches!(cfg[inst].op, Op::Store { slot, .. } if slot == self.variable.slot)
    }

    fn is_store_in_scope(&self, cfg: &Cfg, inst: Value) -> bool {
        self.is_store(cfg, inst) && self.is_in_scope(cfg[inst].offset.into())
    }
}

/// The captured variables that some path has assigned since it entered their scope.
struct Assigned<'p> {
    captures: Vec<Capture<'p>>,
}

impl Analysis for Assigned<'_> {
    type State = May;

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> May {
        let mut assigned = BitSet::new(self.captures.len());
        for (index, capture) in self.captures.iter().enumerate() {
            let mut slots = cfg.parameters().map(|it| cfg.parameter_slot(it));
            if slots.any(|slot| slot == capture.variable.slot) {
                assigned.insert(index);
            }
        }
        May(assigned)
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, May(assigned): &mut May) -> Flow {
        let offset = cfg[inst].offset;
        for (index, capture) in self.captures.iter().enumerate() {
            // A scope starts after the variable's first store.
            let opens_scope =
                || code::offset_after(cfg.method, offset).is_some_and(|it| capture.is_in_scope(it));
            if capture.is_store(cfg, inst) && opens_scope() {
                assigned.insert(index);
            } else if !capture.is_in_scope(offset.into()) {
                assigned.remove(index);
            }
        }
        Flow::Continues
    }
}
