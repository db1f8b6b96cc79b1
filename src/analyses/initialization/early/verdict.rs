//! Decides which early reads are mistakes, and words them.

use super::execution::{Call, Execution, Fault};

use super::uses::Use;
use crate::analyses::initialization::{FieldAssignment, is_initializer};
use crate::analyses::{Context, Defect, Step};
use crate::classfile::{access, descriptor};
use crate::dataflow::{Must, run};
use crate::ir::{Cfg, Kind, Op, Value};
use crate::program::{Class, Field, Method, Program};
use crate::rules::Rule;
use crate::support::bits::BitSet;

pub fn report<'p>(
    cx: &Context<'p>,
    execution: &Execution<'p>,
    root: &Cfg<'p>,
    mut faults: Vec<Fault>,
) {
    faults.sort_by_key(|fault| (fault.usage, fault.calls.len()));
    let mut reported = Vec::new();
    for fault in faults {
        let (read, reader) = (fault.read, cx.program.method(fault.read.method));
        // One wrong value in a method stands for the others, but each failure has its own path.
        let is_repeat = reported.iter().any(|&(method, offset)| {
            method == read.method && (offset == read.offset || !fault.usage.always_fails())
        });
        let Some(field) = execution.subject.field(read.field) else {
            continue;
        };
        if is_repeat || !reader.class.is_checked() {
            continue;
        }
        let initializer = Initializer::of(execution, root, field);
        let is_mistake = match fault.usage {
            Use::Dereferenced => true,
            _ if !read.is_certain => false,
            Use::Divisor => true,
            Use::Rejected => initializer.is_some(),
            _ if field.has(access::SYNTHETIC) => false,
            Use::Consumed => initializer.as_ref().is_some_and(|it| {
                !it.is_computed_by(cx.program, &fault) && !it.is_of_a_copy(cx.program, &fault)
            }),
            // Other flags are there to show whether construction is over.
            Use::Tested => {
                field.has(access::FINAL) && initializer.as_ref().is_some_and(|it| !it.is_literal)
            }
        };
        if is_mistake && can_be_first(cx.program, root.class(), &fault) {
            reported.push((read.method, read.offset));
            cx.findings
                .report(defect(cx.program, field, &fault, initializer));
        }
    }
}

/// A store that gives a field its proper value.
struct Initializer {
    store: Step,
    /// Where the computing of the value starts.
    value_offset: u16,
    is_literal: bool,
}

impl Initializer {
    /// A sentinel that refers to its own field, as `END = new Node()` may, is meant to find null.
    fn is_computed_by(&self, program: &Program, fault: &Fault) -> bool {
        let computes = |call: &Call| {
            call.caller == self.store.method
                && (self.value_offset..self.store.offset).contains(&call.offset)
        };
        let starts_class = |call: &Call| program.method(call.callee).is_class_initializer();
        fault.calls.iter().any(computes) && !fault.calls.iter().any(starts_class)
    }

    /// A copy constructor that is given the subject assigns the copy's field, not the subject's.
    fn is_of_a_copy(&self, program: &Program, fault: &Fault) -> bool {
        let is_constructor = |method| program.method(method).is_constructor();
        self.store.method == fault.read.method
            && is_constructor(self.store.method)
            && !fault.calls.iter().all(|call| is_constructor(call.callee))
    }

    /// Only an initializer's own code counts: a setter may well look at the old value.
    fn of<'p>(execution: &Execution<'p>, root: &Cfg<'p>, field: Field<'p>) -> Option<Self> {
        let is_running =
            |method: &Method| is_initializer(*method) && execution.has_entered(*method);
        let mut others = field.class.methods().filter(is_running);
        let in_root = (root.class().id == field.class.id)
            .then(|| Self::within(execution.program, root, field));
        in_root.flatten().or_else(|| {
            others.find_map(|method| {
                Self::within(execution.program, &*execution.body(method)?, field)
            })
        })
    }

    /// Every path must assign the field, and not from its own earlier value.
    fn within<'p>(program: &'p Program, cfg: &Cfg<'p>, field: Field) -> Option<Self> {
        let analysis = FieldAssignment::new(program, cfg);
        let mut derived = BitSet::new(cfg.value_count());
        let mut stores: Vec<(Value, Value)> = Vec::new();
        let mut is_always_assigned = true;
        let visit = |inst: Value, (_, Must(all)): &(_, Must)| {
            let operands = cfg.operands(inst);
            if analysis.stored(cfg, inst) == Some(field) {
                stores.extend(operands.last().map(|&stored| (inst, stored)));
            } else if analysis.accessed(cfg, inst) == Some(field)
                || operands
                    .iter()
                    .any(|operand| derived.contains(operand.index()))
            {
                derived.insert(inst.index());
            }
            is_always_assigned &=
                !matches!(cfg[inst].op, Op::Return(_)) || all.contains(field.index.into());
        };
        run(&analysis, cfg, visit).ok()?;
        let &(store, value) = stores.first().filter(|_| is_always_assigned)?;
        let is_store = |op: Op| matches!(op, Op::PutField(_) | Op::PutStatic(_) | Op::Store { .. });
        let previous_store = cfg
            .insts()
            .rfind(|&(other, inst)| other < store && is_store(inst.op));
        let is_default = matches!(cfg[value].op, Op::Null | Op::Number(0));
        let is_update = derived.contains(value.index()) && !field.has(access::FINAL);
        (!is_default && !is_update).then(|| Self {
            store: Step::at(
                cfg,
                store,
                format!("`{}` is assigned only later, here", field.name()),
            ),
            value_offset: previous_store.map_or(0, |(_, inst)| inst.offset),
            is_literal: matches!(cfg[value].op, Op::Number(_)),
        })
    }
}

/// A cycle of static initializers goes this way only if `root` is used before the other classes.
fn can_be_first(program: &Program, root: &Class, fault: &Fault) -> bool {
    let callees = fault.calls.iter().map(|call| program.method(call.callee));
    let started = callees.filter(|callee| callee.is_class_initializer());
    let later: Vec<&Class> = started.map(|initializer| initializer.class).collect();
    let flags = |class: &Class| class.nesting().map_or(class.access, |inner| inner.access);
    let is_public = |class: &Class| flags(class) & access::PUBLIC != 0;
    let is_within = |inner: &Class, outer: &Class| {
        let rest = inner.name().strip_prefix(outer.name());
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('$'))
    };
    // Otherwise the code that can use `root` is most likely reached through those classes.
    is_public(root)
        || !later
            .iter()
            .any(|class| is_public(class) || is_within(root, class))
}

fn defect(
    program: &Program,
    field: Field,
    fault: &Fault,
    initializer: Option<Initializer>,
) -> Defect {
    let (name, read) = (field.name(), fault.read);
    let default = match (Kind::of(field.descriptor()), field.descriptor()) {
        (Kind::Reference, _) => "null",
        (_, "Z") => "false",
        _ => "zero",
    };
    let verb = if read.is_certain { "is" } else { "can be" };
    let message =
        format!("`{name}` {verb} read before it is assigned, while it is still {default}");
    let (method, offset) = fault.used_at;
    let usage = match fault.usage {
        Use::Dereferenced => "the null is dereferenced here".to_owned(),
        Use::Divisor => "the zero is a divisor here".to_owned(),
        Use::Rejected => format!("this check fails on the {default}"),
        Use::Consumed => format!("the {default} is used here"),
        Use::Tested => format!("the {default} decides this test"),
    };
    let calls = fault
        .calls
        .iter()
        .rev()
        .map(|call| call_step(program, call));
    let defect = Defect::new(read.method, read.offset, Rule::InitRead, name, message);
    (defect.after(calls))
        .after([Step {
            method,
            offset,
            message: usage,
        }])
        .after(initializer.map(|initializer| initializer.store))
}

fn call_step(program: &Program, call: &Call) -> Step {
    let (caller, callee) = (program.method(call.caller), program.method(call.callee));
    let class = descriptor::simple_name(callee.class.name());
    let message = if callee.is_class_initializer() {
        format!("this starts the static initializer of `{class}`, unless it has already run")
    } else if callee.is_constructor() {
        format!("this calls a constructor of `{class}`")
    } else if callee.has(access::SYNTHETIC) && callee.name().contains("lambda$") {
        "this runs the lambda".to_owned()
    } else if caller.is_constructor() {
        format!("the constructor calls `{class}.{}()`", callee.name())
    } else {
        format!("this calls `{class}.{}()`", callee.name())
    };
    Step {
        method: call.caller,
        offset: call.offset,
        message,
    }
}
