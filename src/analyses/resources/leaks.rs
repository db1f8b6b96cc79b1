//! `resource-leak` and `resource-leak-on-throw`.

use super::acquire::{Acquirer, Acquisition};
use super::paths::{Found, Paths};
use super::track::{Fates, Outcome, Tie, Track};
use crate::analyses::{Defect, Step};
use crate::classfile::descriptor;
use crate::ir::{Cfg, Op, Value};
use crate::program::Field;
use crate::rules::Rule;
use crate::witness::display_name;

pub fn check<'p>(
    paths: Paths<'_, 'p>,
    acquirer: &Acquirer<'_, 'p>,
    all: &[Acquisition],
) -> Vec<Defect> {
    // What is closed with another of the method's resources is reported with that one, if at all.
    let is_root = |acquisition: &&Acquisition| {
        let mut others = all.iter().filter(|other| other.at != acquisition.at);
        !others.any(|other| {
            other.register != acquisition.register
                && acquisition.track.tie(other.register).is_some()
        })
    };
    let roots = all.iter().filter(is_root);
    roots
        .filter_map(|acquisition| leak(paths, acquirer, acquisition))
        .collect()
}

fn leak<'p>(
    paths: Paths<'_, 'p>,
    acquirer: &Acquirer<'_, 'p>,
    acquisition: &Acquisition,
) -> Option<Defect> {
    let cx = paths.cx;
    let Some(endings) = acquisition.endings else {
        cx.findings.count_exhausted_search();
        return None;
    };
    let cfg = acquirer.registers.cfg;
    let follower = acquirer.follower(acquisition.at, &acquisition.track);
    let search = |rule: Rule, nominated: Fates, accept: &dyn Fn(&Track, Outcome) -> bool| {
        let is_candidate = nominated.contains(Fates::LEFT_OPEN) && cx.rules.contains(rule);
        let accept = |_, track: &Track, outcome| accept(track, outcome);
        let found = is_candidate.then(|| paths.find(cfg, &follower, acquisition.at, accept))??;
        Some((rule, found))
    };
    let normally = |track: &Track, outcome: Outcome| {
        !track.has_thrown && outcome.normally.contains(Fates::LEFT_OPEN)
    };
    let on_throw = |track: &Track, outcome: Outcome| {
        outcome.on_throw.contains(Fates::LEFT_OPEN)
            || (track.has_thrown && outcome.normally.contains(Fates::LEFT_OPEN))
    };
    let (rule, found) = search(Rule::ResourceLeak, endings.normal, &normally)
        .or_else(|| search(Rule::ResourceLeakOnThrow, endings.thrown, &on_throw))?;
    let is_ever_released = !(endings.all() - Fates::LEFT_OPEN - Fates::USED).is_empty();
    let leak = Leak {
        cfg,
        acquisition,
        rule,
        is_ever_released,
        holder: holder(acquirer, &found)
            .filter(|_| rule == Rule::ResourceLeak && !is_ever_released),
    };
    Some(leak.defect(acquirer, found))
}

/// The store that puts the resource in a field which nothing releases.
fn holder<'p>(acquirer: &Acquirer<'_, 'p>, found: &Found) -> Option<(Value, Field<'p>)> {
    let (cfg, registers) = (acquirer.registers.cfg, acquirer.registers);
    cfg.insts()
        .find_map(|(store, inst)| match (inst.op, cfg.operands(store)) {
            (Op::PutField(_), &[_, value])
                if found.track.holds(registers.name(value)).is_some() =>
            {
                let field = acquirer.resources.field_at(cfg, store)?;
                acquirer
                    .resources
                    .is_never_released(field, acquirer.depth)
                    .then_some((store, field))
            }
            _ => None,
        })
}

/// The first few calls that are given the resource as an argument, with their names.
fn borrowers<'p>(
    acquirer: &Acquirer<'_, 'p>,
    track: &Track,
) -> impl Iterator<Item = (Value, &'p str)> {
    const MOST_SHOWN: usize = 3;
    let (cfg, registers) = (acquirer.registers.cfg, acquirer.registers);
    let holds = move |value: Value| {
        matches!(
            track.tie(registers.name(value)),
            Some(Tie::Same | Tie::Loose)
        )
    };
    let borrower = move |(call, _)| {
        let callee = acquirer.resources.callee(cfg, call)?;
        let mut arguments = cfg.operands(call).iter().skip((!callee.is_static()).into());
        let borrows = arguments.any(|&it| holds(it)) && !holds(registers.made_by(call));
        borrows.then(|| (call, display_name(callee)))
    };
    cfg.insts().filter_map(borrower).take(MOST_SHOWN)
}

struct Leak<'a, 'p> {
    cfg: &'a Cfg<'p>,
    acquisition: &'a Acquisition,
    rule: Rule,
    is_ever_released: bool,
    holder: Option<(Value, Field<'p>)>,
}

impl<'p> Leak<'_, 'p> {
    fn defect(&self, acquirer: &Acquirer<'_, 'p>, found: Found) -> Defect {
        let (cfg, acquisition) = (self.cfg, self.acquisition);
        let step = |inst: Value, message: String| Step {
            method: cfg.method.id(),
            offset: cfg[inst].offset,
            message,
        };
        let program = acquirer.resources.program;
        let source = acquisition.source.map(|(method, offset)| Step {
            method,
            offset,
            message: match program.method(method).name() {
                "close" if offset == 0 => "`close()` releases what the object holds".into(),
                _ => "a resource is opened here, and handed to the caller".into(),
            },
        });
        let (noun, subject) = self.names();
        let acquired = match cfg[acquisition.at].op {
            Op::Parameter(_) => format!("the method is declared to take over {noun}"),
            _ => format!("{noun} is acquired here"),
        };
        let mut trace: Vec<Step> = source.into_iter().collect();
        trace.push(step(acquisition.register, acquired));
        let fault = match self.holder {
            Some((store, field)) => {
                trace.push(step(store, format!("it is stored in `{}`", field.name())));
                match acquirer.resources.duty(field.class).is_closeable {
                    true => format!(
                        "is kept in `{}`, which `close()` does not release",
                        field.name()
                    ),
                    false => format!("is kept in `{}`, which nothing closes", field.name()),
                }
            }
            None => {
                match self.is_ever_released {
                    true => trace.extend(found.decisions),
                    false => trace.extend(
                        borrowers(acquirer, &found.track)
                            .map(|(call, name)| step(call, format!("`{name}()` leaves it open"))),
                    ),
                }
                trace.push(step(found.at, self.ending(found.at)));
                self.fault().into()
            }
        };
        Defect::new(
            cfg.method.id(),
            cfg[acquisition.register].offset,
            self.rule,
            &subject,
            format!("{noun} {fault}"),
        )
        .after(trace)
    }

    fn fault(&self) -> &'static str {
        match (self.rule, self.is_ever_released) {
            (Rule::ResourceLeakOnThrow, _) => "is not closed if an exception is thrown",
            (_, true) => "is not closed on every path",
            (_, false) => "is never closed",
        }
    }

    fn ending(&self, at: Value) -> String {
        match (self.cfg[at].op, self.cfg.member(at)) {
            (Op::Return(_), _) => "the method returns with it still open".into(),
            (Op::Throw, _) => "the exception leaves the method with it still open".into(),
            (Op::Invoke(..), Some(callee)) if self.rule == Rule::ResourceLeakOnThrow => {
                let name = match callee.name {
                    "<init>" => descriptor::simple_name(callee.class),
                    name => name,
                };
                format!("`{name}()` can throw while it is still open")
            }
            _ => "the loop has gone round, and nothing refers to it any more".into(),
        }
    }

    /// A noun phrase for the resource, and the words for its fingerprint.
    fn names(&self) -> (String, String) {
        let (cfg, at) = (self.cfg, self.acquisition.at);
        let Some(callee) = cfg.member(at) else {
            return (cfg.describe(at, 0), format!("parameter {}", at.index()));
        };
        let owner = descriptor::simple_name(callee.class);
        let noun = match descriptor::class_of(descriptor::result(callee.descriptor)) {
            Some(class) => format!(
                "the `{}` from `{}()`",
                descriptor::simple_name(class),
                callee.name
            ),
            None => format!("the new `{owner}`"),
        };
        (noun, format!("{owner}.{}", callee.name))
    }
}
