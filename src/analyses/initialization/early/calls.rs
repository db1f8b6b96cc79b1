//! Which code an instruction runs: a callee, a lambda's body, or other classes' static initializers.

use super::callbacks::{self, Signature, calls_back_at_once};
use super::execution::{Execution, Outcome};
use super::filter::touches_checked_code;
use super::state::{Closure, Known};
use crate::classfile::access;
use crate::ir::Dispatch;
use crate::program::{Class, Method, MethodId};
use smallvec::SmallVec;

pub type Arguments = SmallVec<[Option<Known>; 4]>;

impl<'p> Execution<'p> {
    /// Runs the static initializers that a first use of `class` starts (JVMS 5.5).
    pub fn initialize(&self, class: &'p Class, site: (MethodId, u16), outcome: &mut Outcome) {
        let Some(heap) = &mut outcome.heap else {
            return;
        };
        let is_waiting = |it: &&Class| it.is_checked() && heap.started.get(it.id).is_none();
        let waiting: SmallVec<[_; 4]> = self
            .program
            .superclasses(class)
            .take_while(is_waiting)
            .collect();
        (waiting.iter()).for_each(|class| heap.started.set(class.id, Some(())));
        for class in waiting.into_iter().rev() {
            if let Some(initializer) = class.methods().find(|it| it.is_class_initializer())
                && self.subject.is_reached_from(initializer)
                && !self.call(initializer, &[], site, outcome)
            {
                escape(outcome);
            }
        }
    }

    /// Runs a call instruction, and returns whether its arguments went to code that was followed.
    pub fn invoke(
        &self,
        dispatch: Dispatch,
        resolved: Option<Method<'p>>,
        arguments: &[Option<Known>],
        site: (MethodId, u16),
        outcome: &mut Outcome,
    ) -> bool {
        let is_static = self.subject.is_static;
        let known = arguments.iter().flatten();
        let hands_over = known.clone().any(|it| it.leads_to_subject(is_static));
        let Some(resolved) = resolved else {
            if hands_over || is_static {
                escape(outcome);
            }
            return false;
        };
        let receiver = arguments.first().copied().flatten();
        let is_followed = match receiver {
            Some(Known::Lambda(closure))
                if dispatch.is_virtual() && resolved.has(access::ABSTRACT) =>
            {
                self.run_closure(closure, &arguments[1..], site, outcome)
            }
            _ => {
                let has_default = known.clone().any(|it| matches!(it, Known::Early(_)));
                let callee = self.target(dispatch.is_virtual(), resolved, receiver);
                // A constructor that only stores its arguments is common, and changes nothing here.
                if is_static
                    && !has_default
                    && callee.is_some_and(|it| {
                        it.is_constructor()
                            && it.class.is_checked()
                            && !touches_checked_code(self.program, it)
                    })
                {
                    return false;
                }
                let callee = callee.filter(|it| {
                    hands_over || has_default || (is_static && self.subject.is_named_by(it.class))
                });
                callee.is_some_and(|callee| self.call(callee, arguments, site, outcome))
            }
        };
        if is_followed || resolved.class.super_class == 0 && !resolved.is_overridable() {
            return is_followed;
        }
        let object = if resolved.is_constructor() {
            receiver
        } else {
            arguments.last().copied().flatten()
        };
        if object == Some(Known::Subject) {
            self.call_subject(callbacks::called_by(self.program, resolved), site, outcome);
        }
        if calls_back_at_once(resolved) {
            for &argument in known {
                if let Known::Lambda(closure) = argument {
                    self.call_back(closure, site, outcome);
                }
            }
        }
        if hands_over || (is_static && resolved.class.is_checked()) {
            escape(outcome);
        }
        false
    }

    /// Runs the first of these methods that the subject's class implements, as the JDK would.
    pub fn call_subject(
        &self,
        methods: &[Signature],
        site: (MethodId, u16),
        outcome: &mut Outcome,
    ) {
        let subject = Some(Known::Subject);
        let found = callbacks::implemented_by(self.program, self.subject.class, methods);
        if let Some(callee) = found.and_then(|found| self.target(true, found, subject)) {
            self.call(callee, &[subject], site, outcome);
        }
    }

    fn target(
        &self,
        is_virtual: bool,
        resolved: Method<'p>,
        receiver: Option<Known>,
    ) -> Option<Method<'p>> {
        if !is_virtual || !resolved.is_overridable() {
            return Some(resolved);
        }
        let class = match receiver? {
            Known::Subject => self.subject.class,
            Known::Object(class, _) => self.program.class(class),
            _ => return None,
        };
        // An abstract class's objects are of its subclasses, which are run in their turn.
        let is_certain =
            |selected: &Method| !class.has(access::ABSTRACT) || !selected.is_overridable();
        self.program.select(class, resolved).filter(is_certain)
    }

    fn run_closure(
        &self,
        closure: Closure,
        rest: &[Option<Known>],
        site: (MethodId, u16),
        outcome: &mut Outcome,
    ) -> bool {
        let captured = (0..closure.captured)
            .map(|it| (closure.subject_at == Some(it)).then_some(Known::Subject));
        let arguments: Arguments = captured.chain(rest.iter().copied()).collect();
        let receiver = arguments.first().copied().flatten();
        let body = self.target(
            closure.is_virtual,
            self.program.method(closure.body),
            receiver,
        );
        body.is_some_and(|body| self.call(body, &arguments, site, outcome))
    }

    /// The function may also not run at all, as for an empty list.
    fn call_back(&self, closure: Closure, site: (MethodId, u16), outcome: &mut Outcome) {
        let Some(heap) = &mut outcome.heap else {
            return;
        };
        let mut once = Outcome::of(heap.clone());
        self.run_closure(closure, &[], site, &mut once);
        if let Some(after) = &once.heap {
            heap.allow_for(after);
        }
        outcome.faults.append(&mut once.faults);
    }
}

fn escape(outcome: &mut Outcome) {
    if let Some(heap) = &mut outcome.heap {
        heap.has_escaped = true;
    }
}
