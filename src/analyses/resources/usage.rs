//! What a call does with a resource that it is given: declared, known of the JDK, or inferred.

use super::Resources;
use super::declared::Promise;
use super::memo::Depth;
use super::open::{Open, Subject};
use super::track::{Endings, Fates, Registers};
use crate::classfile::{MethodHandle, descriptor};
use crate::input::Role;
use crate::ir::{self, Cfg, Op, Value};
use crate::program::{Class, Field, Method};
use smallvec::{SmallVec, smallvec};

/// The exceptions by which a closed resource refuses a call.
const REFUSALS: [&str; 2] = ["java/io/IOException", "java/sql/SQLException"];

/// Methods that declare a refusal and yet work on a closed resource, or often do.
const ALWAYS_USABLE: [&str; 6] = ["getFD", "isClosed", "isValid", "abort", "cancel", "reset"];

/// The `boolean` arguments of a call that are constants, by position: `copy(in, out, false)`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    known: u32,
    set: u32,
}

impl Flags {
    /// The value of a register of the method that was called with these flags.
    pub fn value(self, cfg: &Cfg, register: Value) -> Option<bool> {
        match cfg[register].op {
            Op::Number(number) => Some(number != 0),
            Op::Parameter(position) => {
                let bit = 1_u32.checked_shl(position.into())?;
                (self.known & bit != 0).then_some(self.set & bit != 0)
            }
            _ => None,
        }
    }

    /// The flags that the method passes on to a callee.
    fn passed_to(self, cfg: &Cfg, call: Value, callee: Method) -> Self {
        let mut passed = Self::default();
        let positions = u32::from(!callee.is_static())..u32::BITS;
        for (position, _) in positions
            .zip(callee.parameters())
            .filter(|&(_, it)| it == "Z")
        {
            let operand = cfg.operands(call).get(position as usize);
            if let Some(value) = operand.and_then(|&operand| self.value(cfg, operand)) {
                passed.known |= 1 << position;
                passed.set |= u32::from(value) << position;
            }
        }
        passed
    }
}

impl<'p> Resources<'p> {
    pub(super) fn field_at(&self, cfg: &Cfg<'p>, inst: Value) -> Option<Field<'p>> {
        match cfg[inst].op {
            Op::GetField(index) | Op::PutField(index) | Op::GetStatic(index) => {
                self.program.resolve_field(cfg.class(), index)
            }
            _ => None,
        }
    }

    pub(super) fn callee(&self, cfg: &Cfg<'p>, call: Value) -> Option<Method<'p>> {
        let Op::Invoke(_, index) = cfg[call].op else {
            return None;
        };
        self.program.resolve_method(cfg.class(), index)
    }

    /// The class that a call names, which may only inherit the method.
    pub(super) fn owner(&self, cfg: &Cfg<'p>, call: Value) -> Option<&'p Class> {
        let Op::Invoke(_, index) = cfg[call].op else {
            return None;
        };
        self.program.resolve_owner(cfg.class(), index)
    }

    /// The class of an object that the method itself creates.
    pub(super) fn exact_class(&self, cfg: &Cfg<'p>, value: Value) -> Option<&'p Class> {
        let Op::New(index) = cfg[cfg.uncast(value)].op else {
            return None;
        };
        self.program.resolve_class(cfg.class(), index)
    }

    /// The known methods that a call can run. A JDK method stands for its overrides.
    pub(super) fn targets(
        &self,
        cfg: &Cfg<'p>,
        call: Value,
        callee: Method<'p>,
    ) -> SmallVec<[Method<'p>; 2]> {
        let is_virtual = matches!(cfg[call].op, Op::Invoke(dispatch, _) if dispatch.is_virtual());
        let receiver = cfg.operands(call).first().filter(|_| is_virtual);
        let Some((&receiver, owner)) = receiver.zip(self.owner(cfg, call)) else {
            return smallvec![callee];
        };
        match self.exact_class(cfg, receiver) {
            Some(class) => self.program.select(class, callee).into_iter().collect(),
            None if callee.class.role == Role::Jdk => smallvec![callee],
            None => self.program.targets(owner, callee).methods,
        }
    }

    /// Whether the source shows that an instruction can throw: a `throw`, or a `throws` clause.
    pub(super) fn may_fail(&self, cfg: &Cfg<'p>, inst: Value) -> bool {
        let declares = |callee: Method| callee.declared_exceptions().next().is_some();
        cfg[inst].op == Op::Throw || self.callee(cfg, inst).is_some_and(declares)
    }

    /// What a call or a lambda does with its operand at `position`.
    pub(super) fn usage(
        &self,
        cfg: &Cfg<'p>,
        call: Value,
        position: usize,
        depth: &Depth,
    ) -> Fates {
        self.usage_under(Flags::default(), cfg, call, position, depth)
    }

    /// `usage`, in a method that was itself called with `flags`.
    pub(super) fn usage_under(
        &self,
        flags: Flags,
        cfg: &Cfg<'p>,
        call: Value,
        position: usize,
        depth: &Depth,
    ) -> Fates {
        let Op::Invoke(dispatch, _) = cfg[call].op else {
            return self.capture(cfg, call, position, depth);
        };
        let is_receiver = position == 0 && dispatch.has_receiver();
        if is_receiver && self.is_closing_call(cfg, call) {
            return Fates::CLOSED;
        }
        let Some(callee) = self.callee(cfg, call) else {
            let member = cfg.member(call).unwrap_or_default();
            return match self.absent_promise(member, !dispatch.has_receiver(), position) {
                Some(Promise::Closes) => Fates::CLOSED,
                Some(Promise::Shares) => Fates::RETURNED,
                Some(Promise::Borrows) => Fates::LEFT_OPEN,
                Some(Promise::Takes) | None => Fates::KEPT,
            };
        };
        let targets = self.targets(cfg, call, callee);
        let flags = flags.passed_to(cfg, call, callee);
        let is_open_ended = targets.is_empty() || self.declared(callee).promise(position).is_some();
        let mut fates = match is_open_ended {
            true => self.usage_in(callee, position, flags, depth),
            false => (targets.iter())
                .map(|&target| self.usage_in(target, position, flags, depth))
                .collect(),
        };
        // An object that shows itself or its fields to a helper on some paths has not changed hands.
        if is_receiver && fates.contains(Fates::LEFT_OPEN) {
            fates -= Fates::KEPT;
        }
        let owner = self.owner(cfg, call);
        if is_receiver && owner.is_some_and(|owner| self.holds_nothing(owner)) {
            fates -= Fates::USED;
        }
        let created = cfg
            .operands(call)
            .first()
            .filter(|_| callee.is_constructor());
        let created = created.and_then(|&object| self.exact_class(cfg, object));
        if let Some(wrapper) = created.filter(|_| fates.intersects(Fates::ANY_RETURNED)) {
            if self.is_shield(wrapper, depth) {
                fates = (fates - Fates::ANY_RETURNED) | Fates::LEFT_OPEN;
            } else if !Fates::ANY_CLOSED.contains(self.fates_on_close(wrapper, depth) - Fates::USED)
            {
                fates |= Fates::LOOSELY_RETURNED;
            }
        }
        fates
    }

    fn is_closing_call(&self, cfg: &Cfg<'p>, call: Value) -> bool {
        let member = cfg.member(call).unwrap_or_default();
        let is_required = |owner: &'p Class| {
            let mut names = self.duty(owner).must_call.iter().flatten();
            names.any(|name| **name == *member.name)
        };
        (member.name == "close" && member.descriptor.starts_with("()"))
            || self.owner(cfg, call).is_some_and(is_required)
    }

    /// A lambda that only uses what it captures leaves the duty where it was.
    fn capture(&self, cfg: &Cfg<'p>, lambda: Value, position: usize, depth: &Depth) -> Fates {
        let handle = cfg.lambda(lambda).map(|lambda| lambda.implementation);
        let body = handle
            .filter(|handle| handle.kind != MethodHandle::NEW_INVOKE_SPECIAL)
            .and_then(|handle| self.program.resolve_method(cfg.class(), handle.member));
        let borrows = body.is_some_and(|body| {
            let usage = self.usage_in(body, position, Flags::default(), depth);
            body.name() != "close" && !usage.intersects(Fates::TAKEN | Fates::ANY_RETURNED)
        });
        if borrows {
            Fates::LEFT_OPEN
        } else {
            Fates::KEPT
        }
    }

    /// What one method does with its argument at `position`; the receiver, if any, is 0.
    pub(super) fn usage_in(
        &self,
        method: Method<'p>,
        position: usize,
        flags: Flags,
        depth: &Depth,
    ) -> Fates {
        let has_body = method.has_code() && method.class.role != Role::Jdk;
        let inferred = || match has_body {
            true => self.inferred_usage(method, position, flags, depth),
            false => self.assumed_usage(method, position),
        };
        let declared = self.declared(method);
        let mut fates = match declared.promise(position) {
            None => inferred(),
            Some(Promise::Closes) => Fates::CLOSED,
            Some(Promise::Shares) => Fates::RETURNED | (inferred() & Fates::USED),
            Some(Promise::Borrows) => Fates::LEFT_OPEN | (inferred() & Fates::USED),
            Some(Promise::Takes) => match inferred() {
                wraps if method.is_constructor() && wraps.is_always(Fates::RETURNED) => wraps,
                closes if closes.is_always(Fates::CLOSED) => closes,
                _ => Fates::KEPT,
            },
        };
        if position == 0 && declared.requires_open {
            fates |= Fates::USED;
        }
        if position == 0 && declared.is_closed_with_receiver && self.result_leads_back(method) {
            fates |= Fates::CHILD_RETURNED;
        }
        fates
    }

    /// Whether the result of a method has a getter for its receiver, such as `getStatement()`.
    fn result_leads_back(&self, method: Method<'p>) -> bool {
        let result_of = |method: Method<'p>| {
            let makes_closeable = self.signature(method).makes_closeable;
            makes_closeable.then(|| self.closeable(descriptor::result(method.descriptor())))?
        };
        let types = result_of(method)
            .into_iter()
            .flat_map(|it| self.program.supertypes(it));
        let mut results = types.flat_map(Class::methods).filter_map(result_of);
        results.any(|parent| self.program.is_subtype(method.class, parent) == Some(true))
    }

    pub(super) fn inferred_usage(
        &self,
        method: Method<'p>,
        position: usize,
        flags: Flags,
        depth: &Depth,
    ) -> Fates {
        let infer = |depth: &Depth| {
            let cfg = ir::lift(method).ok()?;
            let open = Open {
                resources: self,
                registers: &Registers::of(&cfg),
                depth,
                subject: Subject::Argument(cfg.parameters().nth(position)?, flags),
            };
            let Endings { normal, thrown } = Endings::of(&open, &cfg)?;
            // A method that always throws has only the other kind of ending.
            Some(match (normal - Fates::USED).is_empty() {
                true => normal | thrown,
                false => normal,
            })
        };
        let known = self
            .usages
            .get((method.id(), position, flags), depth, infer);
        known.flatten().unwrap_or(Fates::KEPT)
    }

    /// With no body and no annotation: a closeable that is made from a resource wraps it, a
    /// receiver is borrowed, and any other argument may be kept.
    fn assumed_usage(&self, method: Method<'p>, position: usize) -> Fates {
        let is_jdk = method.class.role == Role::Jdk;
        let is_receiver = position == 0 && !method.is_static();
        if method.is_constructor() {
            return match (is_receiver, self.duty(method.class).is_closeable) {
                (true, _) => Fates::LEFT_OPEN,
                (false, true) => Fates::RETURNED,
                (false, false) => Fates::KEPT,
            };
        }
        let declared = self.declared(method);
        let may_share = declared.hands_out.is_none()
            && !declared.is_closed_with_receiver
            && (self.closeable(descriptor::result(method.descriptor()))).is_some();
        if !is_receiver {
            let wraps = is_jdk && may_share;
            return if wraps {
                Fates::LOOSELY_RETURNED
            } else {
                Fates::KEPT
            };
        }
        // The object's own code, which is not known, runs for an interface that hides its type.
        if !is_jdk && method.class.is_interface() && !self.duty(method.class).is_closeable {
            return Fates::KEPT;
        }
        // A writer refuses to flush, but many output streams do not.
        let is_harmless_flush =
            method.name() == "flush" && !self.program.inherits(method.class, "java/io/Writer");
        let refuses = is_jdk
            && !is_harmless_flush
            && !ALWAYS_USABLE.contains(&method.name())
            && (method.declared_exceptions()).any(|name| REFUSALS.contains(&name));
        let mut fates = Fates::LEFT_OPEN;
        fates.set(Fates::LOOSELY_RETURNED, may_share);
        fates.set(Fates::USED, refuses);
        fates
    }
}
