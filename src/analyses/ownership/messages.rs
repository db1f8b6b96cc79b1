//! Turns a method's violations into defects: one for each mistake, with its message.

use super::clusters::{Action, Fault, Plan, Subject, Verdict, Violation};
use super::trace;
use crate::analyses::Defect;
use crate::dataflow::aliasing::Truth;
use crate::ir::{Op, Value};
use crate::rules::Rule;
use crate::support::bits::BitSet;

const OUT_OF_BUDGET: &str = " (a conservative answer: the exact solver ran out of budget)";

pub fn defects(plan: &Plan, verdict: &Verdict) -> Vec<Defect> {
    let cfg = plan.typing.cfg;
    // What came out of a rejected read is not reported again.
    let mut excused = BitSet::new(cfg.value_count());
    let mut violations = verdict.violations.iter().peekable();
    let mut defects = Vec::new();
    for (inst, _) in cfg.insts() {
        let is_excused = |operand: &Value| excused.contains(operand.index());
        let mut own = Vec::new();
        while let Some((&violation, &truth)) = violations.next_if(|(it, _)| it.inst == inst) {
            own.push(Wording {
                plan,
                violation,
                truth,
            });
        }
        let is_echo =
            |it: &&Wording| it.is_unusable_read() && it.operand().is_some_and(|it| is_excused(&it));
        if let Some(first) = own
            .iter()
            .find(|it| !is_echo(it))
            .filter(|_| !cfg.is_generated_at(inst))
        {
            defects.push(first.defect(verdict));
        }
        let is_merge = matches!(cfg[inst].op, Op::Phi { .. });
        let inherits = is_merge && cfg.operands(inst).iter().any(is_excused);
        if inherits || own.iter().any(Wording::is_unusable_read) {
            excused.insert(inst.index());
        }
    }
    defects
}

pub struct Wording<'a> {
    pub plan: &'a Plan<'a, 'a>,
    pub violation: Violation,
    pub truth: Truth,
}

impl Wording<'_> {
    fn is_unusable_read(&self) -> bool {
        matches!(self.violation.fault, Fault::Unusable(_))
    }

    fn subject(&self) -> Subject {
        self.plan.steps(self.violation.inst)[self.violation.step].subject
    }

    pub fn operand(&self) -> Option<Value> {
        operand(self.plan, self.violation.inst, self.subject())
    }

    fn defect(&self, verdict: &Verdict) -> Defect {
        let (cfg, Violation { inst, fault, .. }) = (self.plan.typing.cfg, self.violation);
        let rule = match fault {
            Fault::Unusable(_) => Rule::OwnUnusable,
            Fault::FieldLeftUnusable(_) => Rule::OwnField,
            Fault::ModifiedThroughAny | Fault::ModifiedByPureMethod | Fault::RepFieldOfAnother => {
                Rule::OwnModify
            }
            _ => Rule::OwnAssign,
        };
        let mut message = self.message();
        if verdict.is_approximate && self.truth == Truth::Sometimes {
            message += OUT_OF_BUDGET;
        }
        let subject = match fault {
            Fault::FieldLeftUnusable(index) => self.plan.layout.fields[index].field.name(),
            _ => cfg.member(inst).unwrap_or_default().name,
        };
        Defect::new(cfg.method.id(), cfg[inst].offset, rule, subject, message)
            .after(trace::steps(self, verdict))
    }

    fn message(&self) -> String {
        let (plan, inst) = (self.plan, self.violation.inst);
        let (cfg, layout) = (plan.typing.cfg, plan.layout);
        let is = if self.truth == Truth::Always {
            "is"
        } else {
            "may be"
        };
        let it = name(plan, inst, self.subject());
        let member = cfg.member(inst).unwrap_or_default().name;
        let (target, change) = (target(plan, inst, self.subject()), self.change());
        match self.violation.fault {
            Fault::Unusable(_) => format!("{it} {is} unusable: its cluster was given away"),
            Fault::FieldLeftUnusable(index) => {
                let when = match cfg[inst].op {
                    Op::Return(_) => "the method returns".to_owned(),
                    Op::Throw => "the exception leaves the method".to_owned(),
                    _ => format!("{} is called", callee(plan, inst)),
                };
                format!(
                    "field `{}` {is} unusable when {when}",
                    layout.fields[index].field.name()
                )
            }
            Fault::ModifiedThroughAny => format!("{it} {is} read-only (any), but {change}"),
            Fault::ModifiedByPureMethod => match (self.subject(), cfg[inst].op) {
                (Subject::Instruction, Op::PutStatic(_)) => {
                    format!("a `@Pure` method stores static field `{member}`")
                }
                (Subject::Instruction, _) => format!(
                    "a `@Pure` method calls {}, which is not pure",
                    callee(plan, inst)
                ),
                _ => {
                    let modifies = if self.truth == Truth::Always {
                        "modifies"
                    } else {
                        "may modify"
                    };
                    format!("a `@Pure` method {modifies} existing objects through {it}: {change}")
                }
            },
            Fault::RepFieldOfAnother => {
                format!("rep field `{member}` is stored through {it}, not through `this`")
            }
            Fault::RepPlaceOfAnother => {
                format!("{target} takes a rep of another object, which only that object can supply")
            }
            Fault::AnyAsWritable => {
                format!("{it} {is} read-only (any), but {target} needs a writable reference")
            }
            Fault::PeerAsRep => {
                format!("{it} {is} a peer, but {target} needs a rep or free reference")
            }
            Fault::BorrowedKept => format!("{it} is only borrowed, but {target} would keep it"),
            Fault::LeakIntoBorrowed => {
                format!("{it} would get a second owner: {target} belongs to a borrowed object")
            }
            Fault::ThisClusterTransferred => {
                format!("{it} {is} in the this-cluster, which cannot be transferred to {target}")
            }
            Fault::NamedClustersMerged(ours, theirs) => format!(
                "{it} {is} in {}, but {target} needs {}",
                layout.describe_cluster(ours),
                layout.describe_cluster(theirs)
            ),
            Fault::PartsDiffer => {
                format!("the elements of {it} do not have the modifier that {target} declares")
            }
        }
    }

    /// How the instruction modifies its subject.
    fn change(&self) -> String {
        let (cfg, inst) = (self.plan.typing.cfg, self.violation.inst);
        match cfg[inst].op {
            Op::PutField(_) => format!(
                "its field `{}` is stored",
                cfg.member(inst).unwrap_or_default().name
            ),
            Op::ArrayStore(_) => "one of its elements is stored".to_owned(),
            Op::Lambda(_) => "a method reference can modify it".to_owned(),
            _ => format!("{} is not pure", callee(self.plan, inst)),
        }
    }
}

fn operand(plan: &Plan, inst: Value, subject: Subject) -> Option<Value> {
    match subject {
        Subject::Operand(index) | Subject::ElementOfOperand(index) => {
            Some(plan.typing.cfg.operands(inst)[index])
        }
        Subject::Instruction => None,
    }
}

/// What the source calls a step's subject.
pub fn name(plan: &Plan, inst: Value, subject: Subject) -> String {
    let cfg = plan.typing.cfg;
    let value = match cfg[inst].op {
        Op::Read { .. } => inst,
        _ => operand(plan, inst, subject).unwrap_or(inst),
    };
    let name = match cfg[value].op {
        Op::Lambda(_) => "the lambda".to_owned(),
        _ => cfg.describe(value, cfg[inst].offset),
    };
    match subject {
        Subject::ElementOfOperand(_) => format!("an element of {name}"),
        _ => name,
    }
}

pub fn callee(plan: &Plan, call: Value) -> String {
    let member = plan.typing.cfg.member(call).unwrap_or_default();
    match member.name {
        "<init>" => format!(
            "the constructor of `{}`",
            crate::stubs::simple_name(member.class)
        ),
        name => format!("`{name}()`"),
    }
}

/// The place that an instruction puts a step's subject in.
pub fn target(plan: &Plan, inst: Value, subject: Subject) -> String {
    let cfg = plan.typing.cfg;
    match (cfg[inst].op, subject) {
        (Op::Invoke(dispatch, _), Subject::Operand(index)) => {
            let number = index + usize::from(!dispatch.has_receiver());
            format!("parameter {number} of {}", callee(plan, inst))
        }
        (Op::Invoke(..), _) => callee(plan, inst),
        (Op::PutField(_) | Op::PutStatic(_), _) => {
            format!("field `{}`", cfg.member(inst).unwrap_or_default().name)
        }
        (Op::Store { slot, .. }, _) => match cfg.stored_name(slot, cfg[inst].offset) {
            Some(name) => format!("local `{name}`"),
            None => format!("local {slot}"),
        },
        (Op::ArrayStore(_), _) => "the array element".to_owned(),
        (Op::Lambda(_), _) => "the lambda that captures it".to_owned(),
        (Op::Return(_), _) => "the result".to_owned(),
        (Op::Throw, _) => "whoever catches it".to_owned(),
        _ => "the cast".to_owned(),
    }
}

/// How a step makes references unusable.
pub fn loss(plan: &Plan, inst: Value, step: usize) -> String {
    let step = plan.steps(inst)[step];
    match step.action {
        Action::CallOn(_) => format!(
            "{} is not pure, and can give away the clusters of `@Uniq` fields",
            callee(plan, inst)
        ),
        _ => format!(
            "the cluster of {} is given away to {}",
            name(plan, inst, step.subject),
            target(plan, inst, step.subject)
        ),
    }
}
