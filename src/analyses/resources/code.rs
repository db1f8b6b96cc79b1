//! What an evaluation can consult: the program, the other summaries, and one lifted method.

use super::declared::{Declarations, Declared};
use super::registers::Registers;
use super::summary::{
    CallResult, ClassSummary, Constants, Effects, FieldRelease, Key, Provenance, Summary, Thrown,
    Usage,
};
use super::types::{Signature, Types};
use crate::classfile::MemberRef;
use crate::ir::{Cfg, Dispatch, LiftError, Op, Value};
use crate::link::{Body, Call, Graph, Links, Role, Use};
use crate::program::{Class, Field, Method, Program};
use crate::summaries::Lookup;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};

/// Where a summary is not solved yet, each getter gives a value that lets the evaluation go on, so
/// that it asks for all that it needs at once.
pub struct Env<'a, 'p> {
    pub graph: &'p Graph<'p>,
    pub program: &'p Program,
    pub types: &'a Types<'p>,
    pub declarations: &'a Declarations<'p>,
    pub others: Lookup<'a, Key, Summary>,
    /// Something was not solved yet, so the scheduler will discard this evaluation.
    pub is_incomplete: Cell<bool>,
}

impl<'a, 'p> Env<'a, 'p> {
    fn get(&self, key: Key) -> Option<&'a Summary> {
        let summary = self.others.get(key);
        self.is_incomplete
            .set(self.is_incomplete.get() || summary.is_none());
        summary
    }

    fn usage(&self, key: Key) -> Usage {
        match self.get(key) {
            Some(Summary::Usage(usage)) => *usage,
            _ => Usage::assumed(Effects::LEFT_OPEN),
        }
    }

    pub fn argument(&self, method: Method, position: usize, constants: Constants) -> Usage {
        self.usage(Key::Argument(method.id(), position as u8, constants))
    }

    pub fn field_use(&self, method: Method, field: Field) -> Usage {
        self.usage(Key::FieldUse(method.id(), field.id()))
    }

    pub fn field(&self, field: Field) -> FieldRelease {
        match self.get(Key::Field(field.id())) {
            Some(Summary::Field(release)) => *release,
            _ => FieldRelease::Elsewhere,
        }
    }

    pub fn result(&self, key: Key) -> CallResult {
        match self.get(key) {
            Some(Summary::Result(result)) => *result,
            _ => CallResult::default(),
        }
    }

    pub fn provenance(&self, key: Key) -> Provenance {
        match self.get(key) {
            Some(Summary::Provenance(provenance)) => *provenance,
            _ => Provenance::Fresh,
        }
    }

    pub fn class(&self, class: &Class) -> ClassSummary {
        match self.get(Key::Class(class.id)) {
            Some(Summary::Class(summary)) => *summary,
            _ => ClassSummary::default(),
        }
    }

    pub fn holds(&self, key: Key) -> bool {
        matches!(self.get(key), Some(Summary::Answer(true)))
    }

    /// Whether the method's code is there to be read. The JDK is known by its stubs.
    pub fn has_body(&self, method: Method) -> bool {
        !is_jdk(method.class) && self.graph.has_body(method)
    }

    /// What `close()` does with an object of exactly this class and with its fields.
    pub fn usage_by_close(&self, class: &'p Class) -> Usage {
        match self.types.close_method(class) {
            Some(close) if self.has_body(close) => self.argument(close, 0, Constants::default()),
            _ => Usage::assumed(Effects::CLOSED),
        }
    }

    /// What the `close()` of a field's class does with its content.
    pub fn field_use_by_close(&self, field: Field<'p>) -> Usage {
        match self.types.close_method(field.class) {
            Some(close) if self.has_body(close) => self.field_use(close, field),
            _ => Usage::assumed(Effects::LEFT_OPEN),
        }
    }

    /// The calls of a method, in order. Nothing is lifted.
    pub fn calls(&self, method: Method<'p>) -> impl Iterator<Item = Invocation<'p>> + use<'p> {
        let (links, class) = (self.graph.links(method.class), method.class);
        self.graph.uses(method).iter().filter_map(move |&used| {
            let Use::Call {
                dispatch, index, ..
            } = used
            else {
                return None;
            };
            Some(Invocation {
                call: links.call_of_use(used)?,
                dispatch,
                pool_entry: (class, index),
            })
        })
    }

    pub fn reads(&self, method: Method<'p>, field: Field<'p>) -> bool {
        let links = self.graph.links(method.class);
        let mut uses = self.graph.uses(method).iter();
        uses.any(|&used| matches!(used, Use::Read(it) if links.field(it).field == Some(field)))
    }

    pub fn written_fields(&self, method: Method<'p>) -> impl Iterator<Item = Field<'p>> + use<'p> {
        let links = self.graph.links(method.class);
        self.graph
            .uses(method)
            .iter()
            .filter_map(move |&used| match used {
                Use::Write(index) => links.field(index).field,
                _ => None,
            })
    }

    pub fn writes(&self, method: Method<'p>, field: Field<'p>) -> bool {
        self.written_fields(method).any(|it| it == field)
    }

    pub fn signature(&self, invocation: &Invocation<'p>) -> Signature<'p> {
        match invocation.method() {
            Some(method) => self.types.signature(method),
            None => self.types.signature_of(invocation.member().descriptor),
        }
    }

    pub fn declared(&self, invocation: &Invocation<'p>) -> Cow<'a, Declared> {
        let is_static = !invocation.dispatch.has_receiver();
        match invocation.method() {
            Some(method) => Cow::Borrowed(self.declarations.of(method)),
            None => Cow::Owned(self.declarations.of_absent(invocation.member(), is_static)),
        }
    }

    /// Whether it is `close()`, or another method that releases the objects of its class.
    pub fn is_closing(&self, invocation: &Invocation<'p>) -> bool {
        let name = invocation.name();
        let is_listed = |owner| self.types.protocol(owner).release_methods.contains(&name);
        invocation.dispatch.has_receiver()
            && (name == "close" || invocation.call.callee.owner.is_some_and(is_listed))
    }

    /// What a call runs if its receiver is the caller's own object, of this class.
    pub fn own_method(&self, invocation: &Invocation<'p>, class: &'p Class) -> Option<Method<'p>> {
        let callee = invocation.method().filter(|it| !it.is_constructor())?;
        if self.program.is_subtype(class, callee.class) != Some(true) {
            return None;
        }
        let call = invocation.call.on(self.graph.contracts, class);
        let target = call.targets().first().copied();
        target.filter(|&it| self.has_body(it))
    }

    pub fn with_code<T>(
        &self,
        method: Method<'p>,
        work: impl FnOnce(&Code<'_, 'p>) -> T,
    ) -> Result<T, LiftError> {
        let body = self.graph.body(method)?;
        Ok(work(&Code::new(self, &body)))
    }
}

/// A JDK that is itself being checked counts as any other input.
pub fn is_jdk(class: &Class) -> bool {
    class.is_platform() && !class.is_checked()
}

/// A call, in a lifted method or in a list of uses.
#[derive(Clone, Copy)]
pub struct Invocation<'p> {
    pub call: Call<'p>,
    pub dispatch: Dispatch,
    pool_entry: (&'p Class, u16),
}

impl<'p> Invocation<'p> {
    pub fn method(&self) -> Option<Method<'p>> {
        self.call.callee.method
    }

    pub fn member(&self) -> MemberRef<'p> {
        let (class, index) = self.pool_entry;
        class.member_ref(index).unwrap_or_default()
    }

    pub fn name(&self) -> &'p str {
        self.method()
            .map_or_else(|| self.member().name, Method::name)
    }

    pub fn has(&self, role: Role) -> bool {
        self.call.callee.roles.has(role)
    }

    /// The position of the first parameter among the operands.
    pub fn first_parameter(&self) -> usize {
        self.dispatch.has_receiver().into()
    }
}

/// One lifted method.
pub struct Code<'a, 'p> {
    pub env: &'a Env<'a, 'p>,
    pub cfg: &'a Cfg<'p>,
    pub links: Links<'p>,
    pub registers: Registers<'a, 'p>,
    sites: Vec<OnceCell<Option<Box<CallSite<'p>>>>>,
}

/// What has been worked out about one call of a lifted method.
pub struct CallSite<'p> {
    pub invocation: Invocation<'p>,
    pub exceptions: OnceCell<SmallVec<[Thrown; 1]>>,
    pub usages: RefCell<SmallVec<[(UsageKey, Usage); 1]>>,
}

/// An argument's position, and the constants that the method itself was given.
type UsageKey = (usize, Constants);

impl<'a, 'p> Code<'a, 'p> {
    fn new(env: &'a Env<'a, 'p>, body: &'a Body<'p>) -> Self {
        let cfg = &body.cfg;
        Self {
            env,
            cfg,
            links: env.graph.links(cfg.class()),
            registers: Registers::of(body),
            sites: cfg.insts().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn site(&self, inst: Value) -> Option<&CallSite<'p>> {
        let Op::Invoke(dispatch, index) = self.cfg[inst].op else {
            return None;
        };
        let site = || {
            Some(Box::new(CallSite {
                invocation: Invocation {
                    call: self.links.call(self.cfg, inst)?,
                    dispatch,
                    pool_entry: (self.cfg.class(), index),
                },
                exceptions: OnceCell::new(),
                usages: RefCell::default(),
            }))
        };
        self.sites[inst.index()].get_or_init(site).as_deref()
    }

    pub fn invocation(&self, inst: Value) -> Option<Invocation<'p>> {
        Some(self.site(inst)?.invocation)
    }

    pub fn invocations(&self) -> impl Iterator<Item = (Value, Invocation<'p>)> {
        (self.cfg.insts()).filter_map(|(inst, _)| Some((inst, self.invocation(inst)?)))
    }

    pub fn field_at(&self, inst: Value) -> Option<Field<'p>> {
        self.links.field_at(self.cfg, inst)?.field
    }

    /// The name of an instruction's operand.
    pub fn operand(&self, inst: Value, position: usize) -> Option<Value> {
        let operand = self.cfg.operands(inst).get(position)?;
        Some(self.registers.name(*operand))
    }

    pub fn is_on_this(&self, inst: Value) -> bool {
        self.cfg
            .this()
            .is_some_and(|this| self.operand(inst, 0) == Some(this))
    }

    /// The class of an object that the method itself creates.
    pub fn exact_class(&self, value: Value) -> Option<&'p Class> {
        let Op::New(index) = self.cfg[self.cfg.uncast(value)].op else {
            return None;
        };
        self.env.program.resolve_class(self.cfg.class(), index)
    }

    /// The call that gives a register its value: itself, or the constructor of a new object.
    pub fn maker(&self, name: Value) -> Option<Value> {
        match self.cfg[name].op {
            Op::Invoke(..) => Some(name),
            Op::New(_) => {
                (self.registers.users(name)).find(|&it| self.registers.made_by(it) == name)
            }
            _ => None,
        }
    }
}
