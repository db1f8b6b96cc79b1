//! The words and the traces of leaks.

use super::aliases::AliasSet;
use super::code::Code;
use super::rank::Fault;
use super::search::Witness;
use super::summary::{Effects, FieldRelease, OnThrow, Site, Thrown};
use super::{calls, exceptions};
use crate::analyses::{Defect, Step};
use crate::classfile::descriptor;
use crate::ir::{Op, Value};
use crate::link::Role;
use crate::program::{Class, Field};
use crate::rules::Rule;

/// What a finding is about.
pub struct Resource<'a, 'p> {
    pub code: &'a Code<'a, 'p>,
    /// The call that acquires it, or the parameter.
    at: Value,
    register: Value,
    source: Option<Site>,
}

pub fn step((method, offset): Site, message: String) -> Step {
    Step {
        method,
        offset,
        message,
    }
}

/// The cause of the findings that a change to the field's class would mend.
pub fn cause_of_field(field: Field) -> String {
    format!("{}.{}", field.class.dotted_name(), field.name())
}

impl<'a, 'p> Resource<'a, 'p> {
    pub fn new(code: &'a Code<'a, 'p>, at: Value, register: Value, source: Option<Site>) -> Self {
        Self {
            code,
            at,
            register,
            source,
        }
    }

    fn has(&self, role: Role) -> bool {
        self.code.invocation(self.at).is_some_and(|it| it.has(role))
    }

    fn class(&self) -> Option<&'p Class> {
        self.code
            .env
            .signature(&self.code.invocation(self.at)?)
            .makes
    }

    /// A file that ships with the code is not bad input, and a buffer or a pool that has not been
    /// used yet costs little.
    pub fn is_harmless_on_throw(&self) -> bool {
        let is_stubbed = |it| self.code.env.types.protocol(it).is_stubbed;
        self.has(Role::ResourceLookup)
            || self.has(Role::Opens)
            || self.class().is_some_and(is_stubbed)
    }

    fn noun(&self) -> String {
        let Some(callee) = self.code.cfg.member(self.at) else {
            return self.code.cfg.describe(self.at, 0);
        };
        let name = callee.name;
        match descriptor::class_of(descriptor::result(callee.descriptor)) {
            _ if self.has(Role::Locks) => format!("the lock that `{name}()` takes"),
            _ if self.has(Role::Retains) => format!("the reference that `{name}()` takes"),
            _ if name == "<init>" => format!("the new `{}`", descriptor::simple_name(callee.class)),
            Some("java/lang/Object") => format!("the result of `{name}()`"),
            Some(class) => format!("the `{}` from `{name}()`", descriptor::simple_name(class)),
            None => format!("what `{name}()` opens"),
        }
    }

    /// "closed", or how else the resource is given back.
    pub fn released(&self) -> String {
        let protocol = self.class().map(|it| self.code.env.types.protocol(it));
        match protocol.and_then(|it| it.release_methods.first()) {
            Some(&name) if name != "close" => format!("released with `{name}()`"),
            _ if [Role::Locks, Role::Retains, Role::Opens]
                .iter()
                .any(|&it| self.has(it)) =>
            {
                "released".into()
            }
            _ => "closed".into(),
        }
    }

    /// A defect whose trace leads from the place that opens the resource to this method.
    pub fn defect(&self, rule: Rule, fault: &str) -> Defect {
        let (cfg, program, noun) = (self.code.cfg, self.code.env.program, self.noun());
        let source = self.source.map(|site| {
            let method = program.method(site.0);
            let is_close =
                site.1 == 0 && self.code.env.types.close_method(method.class) == Some(method);
            let message = if is_close {
                format!("`{}()` releases what the object holds", method.name())
            } else {
                "a resource is opened here, and handed to the caller".into()
            };
            step(site, message)
        });
        let (subject, acquired) = match cfg.member(self.at) {
            Some(callee) => (
                format!("{}.{}", descriptor::simple_name(callee.class), callee.name),
                format!("{noun} is acquired here"),
            ),
            None => (
                format!("parameter {}", self.at.index()),
                format!("the method is declared to take over {noun}"),
            ),
        };
        Defect::at(
            cfg,
            self.register,
            rule,
            &subject,
            format!("{noun} {fault}"),
        )
        .after(source)
        .after([Step::at(cfg, self.register, acquired)])
    }

    pub fn leak(&self, rule: Rule, fault: Fault, witness: Witness) -> Defect {
        let (cfg, env, released) = (self.code.cfg, self.code.env, self.released());
        let thrown = witness.outcome.leak.and_then(|it| it.thrown);
        let mut stores =
            (witness.notes.iter()).filter_map(|&(at, it)| Some((at, env.program.field(it.field?))));
        if let Some((at, field)) =
            stores.find(|it| thrown.is_none() && env.field(it.1) <= FieldRelease::OutOfSight)
        {
            return self.abandoned(at, field);
        }
        let mut steps = Vec::new();
        let mut cause = None;
        let fault = match thrown {
            Some(thrown) => {
                let before = |it: &Step| it.offset < cfg[thrown.at].offset;
                steps.extend(witness.decisions.into_iter().filter(before));
                let method = cfg.method;
                let own = || {
                    format!(
                        "{}.{}{}",
                        method.class.dotted_name(),
                        method.name(),
                        method.descriptor()
                    )
                };
                let helper = self.explain_throw(thrown, &witness.state.aliases, &mut steps);
                cause = Some(helper.unwrap_or_else(own));
                match self.callee_name(thrown.at) {
                    Some(name) => format!("is not {released} if `{name}` throws"),
                    None => format!("is not {released} if an exception is thrown"),
                }
            }
            None if fault == Fault::NotOnEveryPath => {
                steps = witness.decisions;
                format!("is not {released} on every path")
            }
            None => {
                let lent = witness
                    .notes
                    .iter()
                    .filter(|it| it.1.effects.contains(Effects::LENT));
                steps.extend(lent.filter_map(|&(at, _)| {
                    Some(Step::at(
                        cfg,
                        at,
                        format!("`{}` leaves it open", self.callee_name(at)?),
                    ))
                }));
                format!("is never {released}")
            }
        };
        let state = if released == "closed" { "open" } else { "held" };
        let escapes = witness.outcome.leak.is_some_and(|it| it.escapes);
        let ending = match cfg[witness.at].op {
            _ if escapes => format!("the exception leaves the method with it still {state}"),
            Op::Return(_) if thrown.is_some() => {
                format!("the exception is caught, and the method returns with it still {state}")
            }
            Op::Return(_) => format!("the method returns with it still {state}"),
            _ => "from here on, nothing refers to it".into(),
        };
        steps.push(Step::at(cfg, witness.at, ending));
        Defect {
            cause,
            ..self.defect(rule, &fault).after(steps)
        }
    }

    fn abandoned(&self, at: Value, field: Field<'p>) -> Defect {
        let name = field.name();
        let owner = descriptor::simple_name(field.class.name());
        let (place, stored) = match self.callee_name(at) {
            Some(callee) => (
                format!("{owner}.{name}"),
                format!("`{callee}` stores it in `{name}`"),
            ),
            None => (name.to_owned(), format!("it is stored in `{name}`")),
        };
        let fault = match self.code.env.types.close_method(field.class) {
            Some(close) => format!(
                "is kept in `{place}`, which `{}()` does not release",
                close.name()
            ),
            None => format!("is kept in `{place}`, which nothing closes"),
        };
        Defect {
            cause: Some(cause_of_field(field)),
            ..(self.defect(Rule::ResourceLeak, &fault)).after([Step::at(self.code.cfg, at, stored)])
        }
    }

    /// Adds the steps of an exception. A callee that takes the resource over only if all goes well
    /// is the cause.
    fn explain_throw(
        &self,
        thrown: Thrown,
        aliases: &AliasSet,
        steps: &mut Vec<Step>,
    ) -> Option<String> {
        let (code, cfg) = (self.code, self.code.cfg);
        // A handler may have turned the callee's exception into another.
        let program = code.env.program;
        let of_callee = exceptions::thrown_by(code, thrown.at, None);
        let is_alike = |it: &Thrown| {
            let [caught, declared] = [thrown.class, it.class].map(|it| program.class(it));
            program.is_subtype(caught, declared) == Some(true)
        };
        let original = of_callee
            .first()
            .filter(|_| !of_callee.iter().any(is_alike));
        let class = program.class(original.map_or(thrown.class, |it| it.class));
        let class = descriptor::simple_name(class.name());
        let Some(name) = self.callee_name(thrown.at) else {
            steps.push(Step::at(
                cfg,
                thrown.at,
                "an exception is thrown here".into(),
            ));
            return None;
        };
        steps.push(Step::at(
            cfg,
            thrown.at,
            format!("`{name}` can throw `{class}`"),
        ));
        let position = (0..cfg.operands(thrown.at).len()).rfind(|&position| {
            code.operand(thrown.at, position)
                .is_some_and(|it| it == self.register || aliases.get(it).is_some())
        })?;
        let usage = calls::plain_usage(code, thrown.at, position);
        let OnThrow::Open(_, _, site) = usage.on_throw else {
            return None;
        };
        steps.push(step(
            site,
            "it fails here, and leaves the resource open".into(),
        ));
        let helper = code.env.program.method(site.0);
        (usage.effects.intersects(Effects::ANY_CLOSED))
            .then(|| format!("{}.{}", helper.class.dotted_name(), helper.name()))
    }

    /// `read()` or `new Reader()`.
    fn callee_name(&self, call: Value) -> Option<String> {
        let callee = self.code.invocation(call)?.member();
        Some(match callee.name {
            "<init>" => format!("new {}()", descriptor::simple_name(callee.class)),
            name => format!("{name}()"),
        })
    }
}
