//! `resource-closed`: the typestate of a resource from the call that closes it to one that needs it open.

use super::acquisitions;
use super::aliases::{Alias, AliasSet};
use super::branches::{Tested, tested};
use super::calls;
use super::closers;
use super::code::{Code, is_jdk};
use super::exceptions;
use super::search::{Candidate, Searcher, Verdict, Witness};
use super::summary::Effects;
use super::typestate::{self, Outcome, State, Typestate};
use crate::analyses::{Defect, Step};
use crate::classfile::access;
use crate::dataflow::Flow;
use crate::ir::{Edge, EdgeKind, Op, Value};
use crate::rules::Rule;

/// How many wrappers and children of one closed object are followed.
const MOST_RELATIVES: usize = 32;

pub struct Closed<'a, 'p> {
    code: &'a Code<'a, 'p>,
    /// The call that closes, and everything that it closes.
    close: Value,
    state: State,
}

/// Each call that is sure to close an operand, or to return what it has closed.
pub fn closings<'a, 'p>(code: &'a Code<'a, 'p>) -> impl Iterator<Item = Closed<'a, 'p>> {
    code.invocations().filter_map(move |(close, invocation)| {
        let mut names = Vec::new();
        if closers::may_close(code.env, &invocation) {
            let positions = 0..code.cfg.operands(close).len();
            names.extend(positions.filter_map(|it| closed_operand(code, close, it)));
        }
        if acquisitions::result_of(code.env, &invocation).is_closed {
            names.push(close);
        }
        (!names.is_empty()).then(|| Closed {
            code,
            close,
            state: State {
                aliases: with_relatives(code, close, names),
                ..State::default()
            },
        })
    })
}

fn closed_operand(code: &Code, call: Value, position: usize) -> Option<Value> {
    // Within an object, `super.close()` is one step of closing it.
    code.operand(call, position).filter(|&name| {
        code.cfg.this() != Some(name)
            && calls::operand_type(code, call, position).is_some()
            && calls::plain_usage(code, call, position).always(Effects::CLOSED)
            && can_be_closed(code, name)
    })
}

/// False of an object that is known to ignore `close()`.
fn can_be_closed(code: &Code, name: Value) -> bool {
    let env = code.env;
    code.exact_class(name).is_none_or(|class| {
        env.types.is_resource(class)
            && (env.usage_by_close(class).may_close() || env.class(class).closed_flag.is_some())
    })
}

/// Adds what the closed objects wrap, and then what wraps them or is closed with them.
fn with_relatives(code: &Code, close: Value, mut names: Vec<Value>) -> AliasSet {
    for next in 0..MOST_RELATIVES {
        let Some(&name) = names.get(next) else {
            break;
        };
        let Some(call) = code.maker(name).filter(|&it| it != close) else {
            continue;
        };
        for position in 0..code.cfg.operands(call).len() {
            names.extend(code.operand(call, position).filter(|&inner| {
                inner != name
                    && calls::operand_type(code, call, position).is_some()
                    && calls::plain_usage(code, call, position).always(Effects::RETURNED)
                    && can_be_closed(code, inner)
            }));
        }
    }
    let mut aliases = AliasSet::default();
    let mut next = 0;
    while let Some(&name) = names.get(next).filter(|_| next < MOST_RELATIVES) {
        next += 1;
        if aliases.get(name).is_none() {
            aliases.add(name, Alias::Must);
            let users = code.registers.users(name);
            names.extend(users.filter_map(|user| made_from_closed(code, user, &aliases)));
        }
    }
    aliases
}

fn closed_positions(code: &Code, call: Value, aliases: &AliasSet) -> impl Iterator<Item = usize> {
    let positions = 0..code.cfg.operands(call).len();
    positions.filter(move |&it| {
        code.operand(call, it)
            .and_then(|it| aliases.get(it))
            .is_some()
    })
}

/// What is made from a closed resource is closed.
fn made_from_closed(code: &Code, call: Value, aliases: &AliasSet) -> Option<Value> {
    closed_positions(code, call, aliases).next()?;
    let invocation = code.invocation(call)?;
    code.env.signature(&invocation).makes?;
    let made = code.registers.made_by(call);
    let is_child = || code.env.declared(&invocation).is_closed_with_receiver;
    let mut positions = closed_positions(code, call, aliases).filter(|&it| it > 0 || made == call);
    let is_closed = positions.any(|position| {
        calls::plain_usage(code, call, position).always(Effects::RETURNED)
            || (position == 0 && is_child())
    });
    is_closed.then_some(made)
}

/// Whether the method returns something that it has closed.
pub fn is_returned(code: &Code) -> bool {
    let mut is_returned = false;
    for closed in closings(code) {
        typestate::explore(&closed, &code.registers, |inst, state, _| {
            let result = code
                .operand(inst, 0)
                .filter(|_| matches!(code.cfg[inst].op, Op::Return(_)));
            is_returned |= result.is_some_and(|it| state.aliases.get(it).is_some());
        });
    }
    is_returned
}

pub fn check<'p>(code: &Code<'_, 'p>, searcher: Searcher<'_, 'p>) -> Vec<Defect> {
    let cfg = code.cfg;
    let closings: Vec<Closed> = closings(code).collect();
    let mut uses: Vec<(&Closed, Value)> = Vec::new();
    for closed in &closings {
        let first = uses.len();
        let explored = typestate::explore(closed, &code.registers, |inst, _, outcome| {
            if outcome.effects.contains(Effects::USED)
                && uses[first..].iter().all(|it| it.1 != inst)
            {
                uses.push((closed, inst));
            }
        });
        if explored.is_none() {
            searcher.count_exhausted(code);
        }
    }
    uses.retain(|&(_, at)| !cfg.is_generated_at(at) && !is_only_closed(code, at));
    let candidates = uses.iter().map(|&(closed, at)| Candidate {
        rules: closed,
        grade: Box::new(move |inst, it| {
            (inst == at && it.effects.contains(Effects::USED)).then_some(0)
        }),
        best_grade: 0,
    });
    let verdicts = searcher.confirm(code, &candidates.collect::<Vec<_>>());
    let defects = uses
        .iter()
        .zip(verdicts)
        .filter_map(|(&(closed, _), verdict)| match verdict {
            Verdict::Feasible(witness) => closed.defect(witness),
            Verdict::Infeasible | Verdict::Undecided => None,
        });
    let mut defects: Vec<Defect> = defects.collect();
    defects.sort_by_key(|it| it.offset);
    defects.dedup_by_key(|it| it.offset);
    defects
}

/// Whether a call only fetches something to close it, as in `socket.getOutputStream().close()`.
fn is_only_closed(code: &Code, call: Value) -> bool {
    let first_user = code.registers.users(call).next();
    (first_user.and_then(|it| code.invocation(it))).is_some_and(|it| code.env.is_closing(&it))
}

impl Closed<'_, '_> {
    /// Whether a branch rests on what the closing call returned, which may tell that it closed.
    fn tests_result(&self, branch: Value) -> bool {
        let code = self.code;
        let operands = |value| code.cfg.operands(value).into();
        code.registers.users(self.close).next().is_some()
            && code
                .registers
                .sources(branch, operands)
                .contains(&self.close)
    }

    fn used_operand(&self, call: Value, aliases: &AliasSet) -> Option<Value> {
        let code = self.code;
        let needs_open = |&it: &usize| {
            calls::plain_usage(code, call, it)
                .effects
                .contains(Effects::USED)
        };
        let position = closed_positions(code, call, aliases).find(needs_open)?;
        Some(code.cfg.operands(call)[position])
    }

    fn defect(&self, witness: Witness) -> Option<Defect> {
        let (code, cfg, at) = (self.code, self.code.cfg, witness.at);
        let used = self.used_operand(at, &witness.state.aliases)?;
        let name = cfg.describe(used, cfg[at].offset);
        let (closer, user) = (cfg.member(self.close)?.name, cfg.member(at)?.name);
        let mut operands = cfg.operands(self.close).iter();
        let is_direct = operands.any(|&it| code.registers.name(it) == code.registers.name(used));
        let closing = match closer {
            "close" if is_direct => format!("{name} is closed here"),
            "close" => format!("this also closes {name}"),
            "<init>" => format!("a constructor closes {name}"),
            _ => format!("`{closer}()` closes {name}"),
        };
        let usage = match user {
            "<init>" => "a constructor reads or writes it".to_owned(),
            _ => format!("`{user}()` needs it open"),
        };
        let message = format!("{name} is already closed, and {usage}");
        let defect = Defect::at(cfg, at, Rule::ResourceClosed, user, message)
            .after([Step::at(cfg, self.close, closing)])
            .after(witness.decisions)
            .after([Step::at(cfg, at, usage)]);
        Some(defect)
    }
}

impl Typestate for Closed<'_, '_> {
    fn start(&self) -> (Option<Value>, &State) {
        (Some(self.close), &self.state)
    }

    fn step(&self, inst: Value, State { aliases, .. }: &mut State) -> Outcome {
        let (code, registers) = (self.code, &self.code.registers);
        aliases.reassign(registers, inst);
        if let Some(invocation) = code.invocation(inst) {
            if self.used_operand(inst, aliases).is_some() {
                // The use fails, so later ones are not reached.
                return Outcome::of(Effects::CLOSED | Effects::USED);
            }
            if let Some(made) = made_from_closed(code, inst, aliases) {
                aliases.add(made, Alias::Must);
            }
            // The callee may put an open resource in a field.
            if invocation.method().is_none_or(|it| !is_jdk(it.class)) {
                let is_final = |name| code.field_at(name).is_some_and(|it| it.has(access::FINAL));
                aliases.retain(|name| !registers.is_field(name) || is_final(name));
            }
        }
        Outcome::of(Effects::CLOSED.only_if(aliases.is_forgotten(registers, inst)))
    }

    fn edge(&self, edge: &Edge, State { aliases, .. }: &mut State) -> Flow {
        let code = self.code;
        let alias_of = |aliases: &AliasSet, value| aliases.get(code.registers.name(value));
        let is_taken = match (edge.kind, code.cfg.last_inst(edge.from)) {
            (EdgeKind::Exception(_), Some(inst)) => {
                let all = exceptions::thrown_by(code, inst, None);
                code.cfg[inst].op == Op::Throw
                    || exceptions::arriving(code, inst, &all, Some(edge)).is_some()
            }
            (EdgeKind::Branch(outcome), Some(branch)) => {
                let shown = tested(code, branch, outcome, |value| alias_of(aliases, value));
                matches!(shown, None | Some(Tested::Present | Tested::Closed))
                    && !self.tests_result(branch)
            }
            _ => true,
        };
        if !is_taken {
            return Flow::Stops;
        }
        aliases.cross(&code.registers, edge, alias_of);
        Flow::Continues
    }
}
