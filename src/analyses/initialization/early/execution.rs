//! One abstract run of an initializer: its budget, and what each invocation comes to.

use super::invocation::Invocation;
use super::state::{EarlyRead, Heap, Known};
use super::subject::Subject;
use super::uses::Use;
use crate::classfile::access;
use crate::ir::{self, Cfg};
use crate::program::{Method, MethodId, Program};
use foldhash::HashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Past these limits a call is not followed, which hides findings and never makes one.
const DEEPEST_CALL: usize = 12;
const MOST_INSTRUCTIONS: usize = 4_000;

pub struct Execution<'p> {
    pub program: &'p Program,
    pub subject: Subject<'p>,
    bodies: RefCell<HashMap<MethodId, Option<Rc<Cfg<'p>>>>>,
    stack: RefCell<Vec<MethodId>>,
    budget: Cell<usize>,
}

/// What running some code comes to.
#[derive(Clone)]
pub struct Outcome {
    /// `None` if it never completes.
    pub heap: Option<Heap>,
    pub result: Option<Known>,
    /// What is known of the receiver afterwards.
    pub receiver: Option<Known>,
    pub faults: Vec<Fault>,
}

/// A use of a value that was read too early.
#[derive(Clone)]
pub struct Fault {
    pub read: EarlyRead,
    pub usage: Use,
    pub used_at: (MethodId, u16),
    /// The calls that lead to the use, innermost first.
    pub calls: Vec<Call>,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub caller: MethodId,
    pub offset: u16,
    pub callee: MethodId,
}

impl Outcome {
    pub fn of(heap: Heap) -> Self {
        Self {
            heap: Some(heap),
            result: None,
            receiver: None,
            faults: Vec::new(),
        }
    }
}

impl<'p> Execution<'p> {
    pub fn new(program: &'p Program, subject: Subject<'p>) -> Self {
        Self {
            program,
            subject,
            bodies: RefCell::default(),
            stack: RefCell::default(),
            budget: Cell::new(MOST_INSTRUCTIONS),
        }
    }

    pub fn start(&self, root: &Cfg<'p>) -> Vec<Fault> {
        let (class, id) = (self.subject.class, root.method.id());
        let mut outcome = Outcome::of(Heap::new(self.subject.unset.clone()));
        if let (true, Some(heap)) = (self.subject.is_static, &mut outcome.heap) {
            heap.started.set(class.id, Some(()));
            if let Some(parent) = self.program.superclass(class) {
                self.initialize(parent, (id, 0), &mut outcome);
            }
        }
        // A private constructor gets only the arguments that its class happens to pass.
        let input = (!root.method.has(access::PRIVATE)).then_some(Known::Input);
        let argument = |it| {
            if Some(it) == root.this() {
                Some(Known::Subject)
            } else {
                input
            }
        };
        let arguments: Vec<_> = root.parameters().map(argument).collect();
        let body = (outcome.heap.as_ref()).and_then(|heap| self.enter(root, &arguments, heap));
        outcome
            .faults
            .extend(body.into_iter().flat_map(|body| body.faults));
        outcome.faults
    }

    /// Runs a method after `outcome`, and returns whether it could be followed.
    pub fn call(
        &self,
        callee: Method<'p>,
        arguments: &[Option<Known>],
        (caller, offset): (MethodId, u16),
        outcome: &mut Outcome,
    ) -> bool {
        let Some(heap) = &outcome.heap else {
            return true;
        };
        let can_follow = callee.has_code()
            && self.budget.get() > 0
            && self.stack.borrow().len() < DEEPEST_CALL
            && !self.stack.borrow().contains(&callee.id());
        let body = can_follow.then(|| self.body(callee)).flatten();
        let Some(mut after) = body.and_then(|body| self.enter(&body, arguments, heap)) else {
            return false;
        };
        for fault in &mut after.faults {
            fault.calls.push(Call {
                caller,
                offset,
                callee: callee.id(),
            });
        }
        after.faults.splice(..0, outcome.faults.drain(..));
        *outcome = after;
        true
    }

    fn enter(&self, cfg: &Cfg<'p>, arguments: &[Option<Known>], heap: &Heap) -> Option<Outcome> {
        self.budget
            .set(self.budget.get().saturating_sub(cfg.value_count()));
        self.stack.borrow_mut().push(cfg.method.id());
        let outcome = Invocation::new(self, cfg, arguments, heap).outcome();
        self.stack.borrow_mut().pop();
        outcome.ok()
    }

    pub fn body(&self, method: Method<'p>) -> Option<Rc<Cfg<'p>>> {
        let lift = || {
            ir::lift(method)
                .ok()
                .filter(|it| !it.is_irregular)
                .map(Rc::new)
        };
        let mut bodies = self.bodies.borrow_mut();
        bodies.entry(method.id()).or_insert_with(lift).clone()
    }

    pub fn has_entered(&self, method: Method) -> bool {
        self.bodies.borrow().contains_key(&method.id())
    }
}
