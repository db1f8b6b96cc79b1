//! A path in words, and what it took for a null to get where it is.

use super::assumptions::{Decision, DecisionKind, LATE_CAUSES};
use super::facts::{Key, Term};
use super::path::{Event, Happening, Path};
use crate::analyses::nullness::infer::transfer::Source;
use crate::contracts::Functional;
use crate::ir::{Cfg, Comparison, EdgeKind, Kind, Op, Value};
use crate::program::{FieldId, Method, MethodId};

/// The most branches that a trace spells out.
const MOST_BRANCHES: usize = 8;

pub struct TraceStep {
    pub method: MethodId,
    pub offset: u16,
    pub message: String,
}

/// Where a null came from, and the open choices that lie between there and here.
pub struct Evidence<'p> {
    pub source: Source,
    pub method: Method<'p>,
    pub inst: Value,
    /// A field that holds it.
    pub field: Option<FieldId>,
    /// How many events the path had had when it arose.
    pub position: u32,
    /// A callee stored it in a field.
    pub is_left_in_field: bool,
    /// How many calls deep the source lies.
    pub depth: u8,
    /// The instruction of the searched method at which the null entered it.
    pub root_inst: Value,
    /// Choices that the null needs and the current point does not.
    pub to_arise: Vec<Decision>,
    /// Choices that the current point needs and the null does not.
    pub to_arrive: Vec<Decision>,
    /// Choices that both need.
    pub in_common: Vec<Decision>,
}

impl<'p> Path<'_, 'p> {
    pub fn evidence(&self, term: Term) -> Option<Evidence<'p>> {
        let symbol = self.facts.symbol(term);
        let event = self.events[symbol.source? as usize];
        let Happening::Source(source) = event.happening else {
            return None;
        };
        let frame = &self.frames[event.frame as usize];
        let outermost = self
            .outermost_callee(event.frame)
            .and_then(|frame| frame.caller);
        let stores_it =
            |later: &Event| later.happening == Happening::Stored(term) && later.frame != 0;
        let (born, controlling) = (symbol.source?, self.controlling_causes());
        let of = |is_included: &dyn Fn(&Decision) -> bool| {
            self.decisions
                .iter()
                .filter(|it| it.kind != DecisionKind::Implied && is_included(it))
                .fold(0, |causes, it| causes | it.causes)
        };
        // What encloses both the source and the current point is no obstacle between the two.
        let enclosing = self
            .controlling_decisions()
            .filter(|it| it.kind != DecisionKind::Implied && it.event < born)
            .fold(0, |causes, it| causes | it.causes)
            & symbol.causes
            & !LATE_CAUSES;
        let guards = of(&|it| it.kind == DecisionKind::Guard && it.event > born && it.frame == 0);
        let earlier_guards = of(&|it| it.kind == DecisionKind::Guard && it.event <= born);
        Some(Evidence {
            source,
            method: frame.body.cfg.method,
            inst: event.inst,
            depth: frame.depth,
            root_inst: outermost.map_or(event.inst, |(_, call)| call),
            is_left_in_field: self.events.iter().any(stores_it),
            field: self.field_holding(term),
            position: born,
            to_arise: self.decisions_in(symbol.causes & !enclosing),
            to_arrive: self.decisions_in((controlling | guards) & !symbol.causes),
            in_common: self.decisions_in(enclosing | earlier_guards),
        })
    }

    fn field_holding(&self, term: Term) -> Option<FieldId> {
        self.facts.cells().find_map(|(key, held)| match key {
            Key::Field(_, field) if held == term => Some(field),
            _ => None,
        })
    }

    /// The calls of the searched method that the path has passed without entering them, each with
    /// how many events there had been by then.
    pub fn calls_passed(&self) -> impl Iterator<Item = (Value, u32)> {
        let calls = self
            .events
            .iter()
            .zip(0..)
            .filter(|(it, _)| it.happening == Happening::Passed);
        calls.map(|(event, position)| (event.inst, position))
    }

    /// Each method that the path is in, from the innermost, with the instruction that it is at.
    pub fn call_stack(&self, innermost: Value) -> impl Iterator<Item = (&Cfg<'p>, Value)> {
        let mut inst = innermost;
        self.stack(self.frame).map(move |frame| {
            (
                &frame.body.cfg,
                std::mem::replace(&mut inst, frame.caller.map_or(innermost, |(_, call)| call)),
            )
        })
    }

    /// The run-time value in a register of the searched method, wherever the path is.
    pub fn root_term(&self, register: Value) -> Term {
        self.term_in(0, register)
    }

    /// How many events the path has had; a later `branches_since` can start from here.
    pub fn position(&self) -> usize {
        self.events.len()
    }

    /// The last few open choices and exceptions from a position on.
    pub fn branches_since(&self, position: usize) -> Vec<TraceStep> {
        let taken: Vec<&Event> = self.events[position..]
            .iter()
            .filter(|event| matches!(event.happening, Happening::Took(_)))
            .collect();
        taken[taken.len().saturating_sub(MOST_BRANCHES)..]
            .iter()
            .filter_map(|event| self.step_of(event))
            .collect()
    }

    /// From the choices that lead to a null, through its source, to the call that the path is in.
    pub fn trace_of(&self, term: Term) -> Vec<TraceStep> {
        let symbol = self.facts.symbol(term);
        let needed = symbol.causes | self.controlling_causes();
        let is_needed = |it: &&Decision| {
            if it.kind == DecisionKind::Implied {
                it.event.checked_sub(1) == symbol.source || symbol.source == Some(it.event + 1)
            } else {
                it.causes & needed != 0
            }
        };
        // A choice that a loop repeats is told once.
        let mut told = 0;
        let is_news = |it: &&Decision| {
            let is_new = it.kind == DecisionKind::Implied || told & it.causes == 0;
            told |= if it.kind == DecisionKind::Implied {
                0
            } else {
                it.causes
            };
            is_new
        };
        let mut choices: Vec<u32> = self
            .decisions
            .iter()
            .filter(is_needed)
            .filter(is_news)
            .map(|decision| decision.event)
            .collect();
        choices.drain(..choices.len().saturating_sub(MOST_BRANCHES));
        let source = symbol.source.map(|source| self.events[source as usize]);
        let is_about_it = |other: Term| {
            other == term
                || (symbol.source.is_some() && self.facts.symbol(other).source == symbol.source)
        };
        let mut steps = Vec::new();
        let mut calls: Vec<_> = self
            .stack(self.frame)
            .filter_map(|frame| Some((frame.first_event, frame.caller?, frame.body.cfg.method)))
            .collect();
        for (event, number) in self.events.iter().map(Some).chain([None]).zip(0..) {
            while let Some((_, (frame, call), callee)) =
                calls.pop_if(|(first_event, ..)| *first_event <= number)
            {
                let cfg = &self.frames[frame as usize].body.cfg;
                let message = if let Op::Lambda(_) = cfg[call].op {
                    "the lambda captures it".into()
                } else {
                    format!("`{}()` is called", display_name(callee))
                };
                steps.push(TraceStep {
                    method: cfg.method.id(),
                    offset: cfg[call].offset,
                    message,
                });
            }
            let is_shown = |event: &&Event| match event.happening {
                Happening::Source(_) => symbol.source == Some(number),
                Happening::Took(_) => {
                    choices.contains(&number)
                        && source.is_none_or(|source| {
                            (source.frame, source.inst) != (event.frame, event.inst)
                        })
                }
                Happening::Returned(other) | Happening::Stored(other) => is_about_it(other),
                Happening::Passed => false,
            };
            if let Some(mut step) = event.filter(is_shown).and_then(|it| self.step_of(it)) {
                if self.is_choice_of_earlier_round(number as usize) {
                    step.message.push_str(", in an earlier round of the loop");
                }
                steps.push(step);
            }
        }
        // `return null` and `field = null` are one step each.
        steps.dedup_by(|later, earlier| {
            let is_same_statement = earlier.message == NULL_CONSTANT
                && earlier.method == later.method
                && later.offset == earlier.offset + 1;
            if is_same_statement {
                std::mem::swap(later, earlier);
            }
            is_same_statement
        });
        steps
    }

    /// Whether the event is a choice, and the path later goes back to it or to code above it.
    fn is_choice_of_earlier_round(&self, number: usize) -> bool {
        let is_choice = |event: &Event| matches!(event.happening, Happening::Took(_));
        let event = &self.events[number];
        let goes_back = |later: &Event| {
            later.frame == event.frame
                && (later.inst < event.inst || (later.inst == event.inst && is_choice(later)))
        };
        is_choice(event) && self.events[number + 1..].iter().any(goes_back)
    }

    fn step_of(&self, event: &Event) -> Option<TraceStep> {
        let (cfg, inst) = (&self.frames[event.frame as usize].body.cfg, event.inst);
        let message = match event.happening {
            Happening::Source(source @ Source::DeclaredParameter)
                if let Some(lambda) =
                    Functional::of_body(self.knowledge.graph.program, cfg.method) =>
            {
                let text = source_text(cfg, inst, source);
                format!("{text} by {}, which the lambda implements", lambda.name())
            }
            Happening::Source(source) => source_text(cfg, inst, source),
            Happening::Took(_) if cfg.is_generated_at(inst) => return None,
            Happening::Passed => return None,
            Happening::Took(edge) => edge_text(cfg, inst, edge),
            Happening::Returned(_) if matches!(cfg[inst].op, Op::Return(_)) => {
                "null is returned here".into()
            }
            Happening::Returned(_) => format!(
                "{} passes the null on",
                cfg.describe(inst, cfg[inst].offset)
            ),
            Happening::Stored(_) if matches!(cfg[inst].op, Op::Invoke(..)) => {
                format!("`{}()` stores the null", cfg.member(inst)?.name)
            }
            Happening::Stored(_) => format!("null is stored in `{}`", cfg.field_text(inst)),
        };
        Some(TraceStep {
            method: cfg.method.id(),
            offset: cfg[inst].offset,
            message,
        })
    }
}

const NULL_CONSTANT: &str = "null arises here";

/// A constructor goes by its class.
pub fn display_name(method: Method<'_>) -> &str {
    if method.is_constructor() {
        crate::classfile::descriptor::simple_name(method.class.name())
    } else {
        method.name()
    }
}

fn source_text(cfg: &Cfg, inst: Value, source: Source) -> String {
    let offset = cfg[inst].offset;
    let is_call = matches!(cfg[inst].op, Op::Invoke(..));
    let it = match cfg.member(inst) {
        Some(member) if is_call => format!("`{}()`", member.name),
        Some(_) => format!("`{}`", cfg.field_text(inst)),
        None => cfg.describe(inst, offset),
    };
    match source {
        Source::Constant => {
            let next = Value::from_index(inst.index() + 1);
            let stored = (next.index() < cfg.value_count())
                .then(|| &cfg[next])
                .and_then(|store| match store.op {
                    Op::Store { slot, .. } => cfg.stored_name(slot, store.offset),
                    _ => None,
                });
            stored.map_or_else(
                || NULL_CONSTANT.into(),
                |name| format!("`{name}` is set to null"),
            )
        }
        Source::Test => match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Branch(_, Kind::Reference), &[tested, ..]) => format!(
                "{} is tested for null, and is null on this path",
                cfg.describe(tested, offset)
            ),
            (Op::Branch(..), &[test, ..]) => {
                format!("{} shows that it is null", cfg.describe(test, offset))
            }
            _ => "it has been found to be null".into(),
        },
        Source::Declared if is_call => format!("the result of {it} is declared nullable"),
        Source::DeclaredParameter | Source::Declared => format!("{it} is declared nullable"),
        Source::Documented | Source::Inferred => format!("{it} can return null"),
        Source::Parametric => format!("the type of {it} is a variable whose bound admits null"),
        Source::Absent => format!("{it} finds nothing, and returns null"),
        Source::NeverAssigned => format!("{it} is private, and nothing assigns it"),
        Source::Default => format!("{it} is read from a new object, and has not been assigned"),
        Source::Elsewhere if is_call => format!("{it} gives null on this path"),
        Source::Elsewhere => format!("{it} is null on this path"),
        Source::Unproven => format!("nothing shows that {it} is not null"),
    }
}

fn edge_text(cfg: &Cfg, inst: Value, edge: EdgeKind) -> String {
    let name = |value: Value| cfg.expression(value, cfg[inst].offset);
    let text = match (edge, cfg[inst].op, cfg.operands(inst)) {
        (EdgeKind::Exception(_), Op::Throw, _) => Some("the exception is caught".to_owned()),
        (EdgeKind::Exception(caught), ..) => {
            let call = cfg.member(inst).map_or("the call".into(), |member| {
                format!("`{}()`", member.name.replace("<init>", "new"))
            });
            Some(if caught == 0 {
                format!("{call} throws")
            } else {
                format!("{call} throws `{}`", cfg.class_text(caught))
            })
        }
        (EdgeKind::Case(key), _, &[selector]) if !matches!(cfg[selector].op, Op::ArrayLoad(_)) => {
            name(selector).map(|name| format!("`{name}` is {key}"))
        }
        (EdgeKind::Case(_), ..) => Some("the switch takes one of its cases".into()),
        (EdgeKind::Default, ..) => Some("the switch takes its default".into()),
        (EdgeKind::Branch(outcome), Op::Branch(comparison, kind), operands) => {
            let comparison = if outcome {
                comparison
            } else {
                comparison.negated()
            };
            let operands = match operands {
                &[sign] if matches!(cfg[sign].op, Op::Compare(_)) => cfg.operands(sign),
                plain => plain,
            };
            match *operands {
                [left, right] => name(left)
                    .zip(name(right))
                    .map(|(left, right)| format!("`{left} {} {right}`", comparison.symbol())),
                [value] => name(value).map(|name| match (kind, comparison) {
                    (Kind::Reference, Comparison::Equal) => format!("`{name}` is null"),
                    (Kind::Reference, _) => format!("`{name}` is not null"),
                    (_, Comparison::Equal | Comparison::NotEqual) if cfg.is_boolean(value) => {
                        format!("`{name}` is {}", comparison == Comparison::NotEqual)
                    }
                    _ => format!("`{name} {} 0`", comparison.symbol()),
                }),
                _ => None,
            }
            .map(|condition| format!("when {condition}"))
        }
        _ => None,
    };
    text.unwrap_or_else(|| "the path depends on this test".to_owned())
}
