//! Turns a method's violations into defects: one for each mistake, with its message.

use super::clusters::{Fault, Plan, Subject, Verdict, Violation};
use super::names::{callee, name, operand, target};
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

struct Wording<'a> {
    plan: &'a Plan<'a, 'a>,
    violation: Violation,
    truth: Truth,
}

impl Wording<'_> {
    fn is_unusable_read(&self) -> bool {
        matches!(self.violation.fault, Fault::Unusable(_))
    }

    fn subject(&self) -> Subject {
        self.plan.steps(self.violation.inst)[self.violation.step].subject
    }

    fn operand(&self) -> Option<Value> {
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
        Defect::new(cfg.method.id(), cfg[inst].offset, rule, subject, message).after(trace::steps(
            self.plan,
            verdict,
            self.violation,
        ))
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
