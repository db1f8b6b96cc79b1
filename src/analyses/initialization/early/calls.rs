//! Which other code an instruction runs: a callee, a lambda's body, a method that a library calls
//! back, or another class's static initializer.

use super::statics::StaticAccesses;
use super::subject::{self, Subject};
use super::summary::Invocation;
use super::terms::{Closure, Doubts, Object, SUBJECT, Term};
use crate::classfile::{access, descriptor};
use crate::ir::{Cfg, Dispatch, Op, Value};
use crate::link::{Call, Links};
use crate::program::{Class, Method, Selector};
use smallvec::SmallVec;

/// The object under construction is followed through so many other classes in a row.
const LONGEST_DETOUR: u8 = 2;
/// A call on an unknown object is followed if it has no more known targets than this.
const MOST_TARGETS: usize = 2;

pub type Arguments = SmallVec<[Term; 4]>;

pub struct Callee {
    pub invocation: Invocation,
    pub arguments: Arguments,
    /// Why it may not run; empty if it does.
    pub doubts: Doubts,
}

/// What one instruction runs.
#[derive(Default)]
pub struct Callees {
    /// In order.
    pub followed: SmallVec<[Callee; 1]>,
    /// Whether code that is not followed can reach the subject.
    pub escapes: bool,
    /// Whether the last callee gives the instruction's result.
    pub has_result: bool,
}

#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub invocation: Invocation,
    pub cfg: &'a Cfg<'a>,
    pub links: Links<'a>,
    pub statics: &'a StaticAccesses<'a>,
}

impl<'a> Caller<'a> {
    pub fn callees_on_entry(self) -> Callees {
        let (subject, mut callees) = (self.invocation.subject, Callees::default());
        if let Some(parent) = subject.started_before(self.links.graph.program, self.cfg.method) {
            self.follow(parent, &[], Doubts::empty(), &mut callees);
        }
        callees
    }

    pub fn callees(self, inst: Value, arguments: &[Term]) -> Callees {
        let (program, subject) = (self.links.graph.program, self.invocation.subject);
        let mut callees = Callees::default();
        if subject.is_static {
            let used = self.class_initialized_by(inst);
            if let Some(initializer) =
                used.and_then(|it| subject.started_by(program, self.cfg.class(), it))
            {
                self.follow(initializer, &[], Doubts::empty(), &mut callees);
            }
        } else if !arguments.iter().any(|it| it.holds_subject()) {
            return callees;
        }
        match (self.cfg[inst].op, self.links.call(self.cfg, inst)) {
            (Op::Invoke(..), Some(call)) => self.add_call(call, arguments, &mut callees),
            (Op::Concat(_), _) if arguments.contains(&SUBJECT) => {
                let to_string = Selector::new("toString", "()Ljava/lang/String;");
                self.call_subject(
                    program.find_method(program.class(subject.class), to_string),
                    &mut callees,
                );
            }
            (op, _) => callees.escapes = matches!(op, Op::Dynamic(_)),
        }
        callees
    }

    fn class_initialized_by(self, inst: Value) -> Option<&'a Class> {
        match self.cfg[inst].op {
            Op::New(index) => self
                .links
                .graph
                .program
                .resolve_class(self.cfg.class(), index),
            Op::GetStatic(index) | Op::PutStatic(index) => {
                Some(self.links.field(index).field?.class)
            }
            Op::Invoke(Dispatch::Static, index) => {
                Some(self.links.callee(index, true).method?.class)
            }
            _ => None,
        }
    }

    fn add_call(self, call: Call<'a>, arguments: &[Term], callees: &mut Callees) {
        let (graph, declared) = (self.links.graph, call.callee.method);
        callees.has_result = match arguments {
            [Term::Object(Object::Lambda(closure)), rest @ ..]
                if declared.is_some_and(|it| it.has(access::ABSTRACT)) =>
            {
                self.follow_closure(*closure, rest, Doubts::empty(), callees)
            }
            _ => self.follow_call(call, arguments, Doubts::empty(), callees),
        };
        // `Object`'s constructor and final methods run no other code.
        if callees.has_result
            || declared.is_some_and(|it| it.class.super_class == 0 && !it.is_overridable())
        {
            return;
        }
        let is_constructor = declared.is_some_and(Method::is_constructor);
        let object = if is_constructor {
            arguments.first()
        } else {
            arguments.last()
        };
        if object == Some(&SUBJECT) {
            let class = graph.program.class(self.invocation.subject.class);
            self.call_subject(graph.called_by(call.callee, class), callees);
        }
        let has_object = arguments.iter().any(|it| matches!(it, Term::Object(_)));
        if let Some(declared) = declared.filter(|_| has_object && graph.calls_back(call.callee)) {
            let given = &arguments[usize::from(!declared.is_static()).min(arguments.len())..];
            for (parameter, &argument) in declared.parameters().zip(given) {
                self.call_back(parameter, argument, callees);
            }
        }
        callees.escapes =
            !self.invocation.subject.is_static || declared.is_none_or(|it| it.class.is_checked());
    }

    /// Returns whether it has followed the one method that runs.
    fn follow_call(
        self,
        mut call: Call<'a>,
        arguments: &[Term],
        doubts: Doubts,
        callees: &mut Callees,
    ) -> bool {
        let (graph, subject) = (self.links.graph, self.invocation.subject);
        let receiver = match arguments.first().filter(|_| call.can_be_narrowed()) {
            Some(&SUBJECT) => Some(graph.program.class(subject.class)),
            Some(&Term::Object(Object::Instance(class, _))) => Some(graph.program.class(class)),
            _ => None,
        };
        if let Some(class) = receiver {
            call = call.on(graph.contracts, class);
            // An abstract class's objects are of its subclasses, which are analyzed in their turn.
            let is_open = call.targets().iter().any(|it| it.is_overridable());
            if !call.is_exact || (class.has(access::ABSTRACT) && is_open) {
                return false;
            }
        }
        match call.targets() {
            &[only] if call.is_exact => return self.follow(only, arguments, doubts, callees),
            targets if targets.len() <= MOST_TARGETS => {
                for &target in targets {
                    self.follow(target, arguments, doubts | Doubts::DISPATCH, callees);
                }
            }
            _ => {}
        }
        false
    }

    fn follow_virtual(
        self,
        method: Method<'a>,
        arguments: &[Term],
        doubts: Doubts,
        callees: &mut Callees,
    ) -> bool {
        let call = Call::new(self.links.graph.callee(method.class.id, method.id()), true);
        self.follow_call(call, arguments, doubts, callees)
    }

    fn call_subject(self, method: Option<Method<'a>>, callees: &mut Callees) {
        if let Some(method) = method {
            self.follow_virtual(method, &[SUBJECT], Doubts::empty(), callees);
        }
    }

    fn follow_closure(
        self,
        closure: Closure,
        rest: &[Term],
        doubts: Doubts,
        callees: &mut Callees,
    ) -> bool {
        let captured = |it| {
            if closure.subject_at == Some(it) {
                SUBJECT
            } else {
                Term::Unknown
            }
        };
        let arguments: Arguments = (0..closure.captured)
            .map(captured)
            .chain(rest.iter().copied())
            .collect();
        let body = self.links.graph.program.method(closure.body);
        if closure.is_virtual {
            self.follow_virtual(body, &arguments, doubts, callees)
        } else {
            self.follow(body, &arguments, doubts, callees)
        }
    }

    /// The function may also not run at all, as for an empty list.
    fn call_back(self, parameter: &str, function: Term, callees: &mut Callees) {
        let interface =
            descriptor::class_of(parameter).and_then(|it| self.links.graph.program.find_class(it));
        match (function, interface.filter(|it| it.is_interface())) {
            (Term::Object(Object::Lambda(closure)), Some(_)) => {
                self.follow_closure(closure, &[], Doubts::LOOP, callees);
            }
            (Term::Object(_), Some(interface)) => {
                for method in interface.methods().filter(|it| it.has(access::ABSTRACT)) {
                    self.follow_virtual(method, &[function], Doubts::LOOP, callees);
                }
            }
            _ => {}
        }
    }

    /// Returns whether the method matters and can be followed.
    fn follow(
        self,
        method: Method<'a>,
        arguments: &[Term],
        doubts: Doubts,
        callees: &mut Callees,
    ) -> bool {
        let invocation = self.invocation_of(method, arguments);
        callees.followed.extend(invocation.map(|invocation| Callee {
            invocation,
            arguments: arguments.into(),
            doubts,
        }));
        invocation.is_some()
    }

    fn invocation_of(self, method: Method<'a>, arguments: &[Term]) -> Option<Invocation> {
        let (
            graph,
            Invocation {
                mut subject,
                detour,
                ..
            },
        ) = (self.links.graph, self.invocation);
        let class = graph.program.class(subject.class);
        let is_own =
            subject.is_static || graph.program.is_subtype(class, method.class) == Some(true);
        let detour = if is_own {
            0
        } else {
            detour + u8::from(method.class.id != self.cfg.class().id)
        };
        let is_relevant = !subject.is_static || self.statics.is_accessor(method, subject);
        if !is_relevant || detour > LONGEST_DETOUR || !graph.has_body(method) {
            return None;
        }
        let mut objects = (0..=u8::MAX)
            .zip(arguments)
            .filter_map(|(position, &argument)| {
                let is_made = position == 0 && method.is_constructor();
                match argument {
                    Term::Object(object)
                        if subject.is_static || is_made || argument.holds_subject() =>
                    {
                        Some((position, object))
                    }
                    _ => None,
                }
            });
        let (kept, surplus) = ([objects.next(), objects.next()], objects.next());
        if surplus.is_some() && !subject.is_static {
            return None;
        }
        // Such a constructor does the same for every subclass, so they share its summary.
        if kept == [Some((0, Object::Subject)), None]
            && method.is_constructor()
            && subject::only_stores(graph, method, class)
        {
            subject = Subject::of(method);
        }
        Some(Invocation {
            method: method.id(),
            subject,
            objects: kept,
            detour,
        })
    }
}
