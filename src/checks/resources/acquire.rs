//! Where a method comes to own a resource, and whether it hands one to its caller.

use super::Resources;
use super::memo::Depth;
use super::open::{Open, Subject};
use super::track::{Endings, Fates, Registers, Tie, Track};
use crate::classfile::descriptor;
use crate::input::Role;
use crate::ir::{self, Cfg, Kind, Op, Value};
use crate::program::{Class, Method, MethodId};
use smallvec::{SmallVec, smallvec};

/// How many registers are looked at to find where a value comes from.
const MOST_SOURCES: usize = 64;

/// What a method returns, or what the object that a constructor makes holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Product {
    /// Nothing that is known to need closing.
    Nothing,
    /// An object that someone else may hold too.
    Shared,
    Owned(Owned),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Owned {
    /// The innermost place that opens it, unless the callee is declared to.
    pub source: Option<(MethodId, u16)>,
    /// The argument that closes it too.
    pub parent: Option<usize>,
}

impl Product {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Shared, _) | (_, Self::Shared) => Self::Shared,
            (Self::Nothing, other) => other,
            (first, _) => first,
        }
    }
}

/// A resource that a method owns.
pub struct Acquisition {
    /// The call that opens it, or the parameter.
    pub at: Value,
    pub register: Value,
    pub track: Track,
    pub source: Option<(MethodId, u16)>,
    /// `None` where the method is too complex to follow.
    pub endings: Option<Endings>,
}

/// The products that the schedule has settled.
pub type Settled<'a> = &'a dyn Fn(MethodId) -> Option<Product>;

pub struct Acquirer<'a, 'p> {
    pub resources: &'a Resources<'p>,
    pub registers: &'a Registers<'a, 'p>,
    pub settled: Settled<'a>,
    pub depth: &'a Depth,
}

impl<'p> Resources<'p> {
    pub(super) fn product_of(
        &self,
        method: Method<'p>,
        settled: Settled,
        depth: &Depth,
    ) -> Product {
        let declared = self.declared(method);
        let infer = |depth: &Depth| {
            let Ok(cfg) = ir::lift(method) else {
                return Product::Nothing;
            };
            let acquirer = Acquirer {
                resources: self,
                registers: &Registers::of(&cfg),
                settled: &|_| None,
                depth,
            };
            acquirer.product(&acquirer.acquisitions())
        };
        match declared.hands_out {
            Some(true) => Product::Owned(Owned {
                source: None,
                parent: declared.is_closed_with_receiver.then_some(0),
            }),
            Some(false) => Product::Shared,
            None if method.class.role == Role::Jdk || !method.has_code() => Product::Nothing,
            None => settled(method.id())
                .or_else(|| self.products.get(method.id(), depth, infer))
                .unwrap_or(Product::Shared),
        }
    }
}

impl<'a, 'p> Acquirer<'a, 'p> {
    fn cfg(&self) -> &'a Cfg<'p> {
        self.registers.cfg
    }

    pub fn follower(&self, at: Value, track: &Track) -> Open<'a, 'p> {
        Open {
            resources: self.resources,
            registers: self.registers,
            depth: self.depth,
            subject: Subject::Owned(at, track.clone()),
        }
    }

    /// What the method opens or is declared to take over, and what becomes of each.
    pub fn acquisitions(&self) -> Vec<Acquisition> {
        let cfg = self.cfg();
        let parameters = self.resources.owned_parameters(cfg.method);
        let parameters = parameters.filter_map(|position| cfg.parameters().nth(position));
        let opened = cfg
            .insts()
            .filter_map(|(call, _)| match self.made_by(call) {
                // What an object gets from itself stays its own affair.
                Product::Owned(owned) if owned.parent == Some(0) && self.is_child_of_this(call) => {
                    None
                }
                Product::Owned(owned) => Some((call, owned)),
                _ => None,
            });
        let acquire = |(at, owned): (Value, Owned)| {
            let register = self.registers.made_by(at);
            let mut track = Track::of(register);
            if let Some(&parent) = owned
                .parent
                .and_then(|position| cfg.operands(at).get(position))
            {
                for ancestor in self.ancestors(parent) {
                    track.add(ancestor, Tie::Parent);
                }
            }
            Acquisition {
                endings: Endings::of(&self.follower(at, &track), cfg),
                source: owned.source,
                at,
                register,
                track,
            }
        };
        let all = parameters
            .map(|parameter| (parameter, Owned::default()))
            .chain(opened);
        all.map(acquire).collect()
    }

    fn is_child_of_this(&self, call: Value) -> bool {
        let (cfg, resources) = (self.cfg(), self.resources);
        let callee = resources.callee(cfg, call);
        cfg.operands(call).first() == cfg.this().as_ref()
            && callee.is_some_and(|it| resources.declared(it).is_closed_with_receiver)
    }

    /// What a call returns or constructs.
    fn made_by(&self, call: Value) -> Product {
        let (cfg, resources) = (self.cfg(), self.resources);
        let Op::Invoke(..) = cfg[call].op else {
            return Product::Nothing;
        };
        let member = cfg.member(call).unwrap_or_default();
        let class = match member.name {
            "<init>" => (resources.owner(cfg, call)).filter(|it| resources.duty(it).is_closeable),
            _ => resources.closeable(descriptor::result(member.descriptor)),
        };
        let class = class.filter(|class| !resources.holds_nothing(class));
        let Some((class, callee)) = class.and_then(|it| Some((it, resources.callee(cfg, call)?)))
        else {
            return Product::Nothing;
        };
        let product_of = |method| resources.product_of(method, self.settled, self.depth);
        if callee.is_constructor() {
            return match product_of(callee) {
                Product::Nothing => self.unopened_object(call, class),
                product => product,
            };
        }
        if resources.declared(callee).hands_out.is_some() {
            return product_of(callee);
        }
        let targets = resources.targets(cfg, call, callee).into_iter();
        targets
            .map(product_of)
            .fold(Product::Nothing, Product::join)
    }

    /// A new object in which no constructor opened anything needs closing if it is declared to, if
    /// its `close()` releases something, or if a later call opens. A wrapper needs it only if what
    /// it wraps does.
    fn unopened_object(&self, call: Value, class: &'p Class) -> Product {
        let (cfg, resources) = (self.cfg(), self.resources);
        let object = self.registers.made_by(call);
        if resources.exact_class(cfg, object).is_none() || class.role == Role::Jdk {
            return Product::Nothing;
        }
        let opens_later = |(later, _)| {
            let receiver = cfg
                .operands(later)
                .first()
                .map(|&it| self.registers.name(it));
            let is_on_object = later != call && receiver == Some(object);
            let callee = is_on_object.then(|| resources.callee(cfg, later)).flatten();
            let method = callee.and_then(|callee| resources.program.select(class, callee));
            method.is_some_and(|method| resources.opens_for_field(method, class))
        };
        let releases = resources.closing(class).releases
            || (cfg.insts().any(opens_later)
                && (resources.fates_on_close(class, self.depth)).intersects(Fates::ANY_CLOSED));
        let parameters = descriptor::parameters(cfg.member(call).unwrap_or_default().descriptor);
        let wraps = || {
            (1..).zip(parameters).any(|(position, parameter)| {
                resources.closeable(parameter).is_some()
                    && resources.usage(cfg, call, position, self.depth) != Fates::LEFT_OPEN
            })
        };
        if !(releases || resources.duty(class).must_call.is_some()) || wraps() {
            return Product::Nothing;
        }
        let close = resources.close_method(class).filter(|_| releases);
        Product::Owned(Owned {
            source: close.map(|close| (close.id(), 0)),
            parent: None,
        })
    }

    /// `parent`, and the objects that it is read from or is closed with.
    fn ancestors(&self, parent: Value) -> SmallVec<[Value; 8]> {
        let (cfg, resources) = (self.cfg(), self.resources);
        self.sources(parent, |value| match cfg[value].op {
            Op::GetField(_) => true,
            _ => (resources.callee(cfg, value))
                .is_some_and(|callee| resources.declared(callee).is_closed_with_receiver),
        })
    }

    /// `start` and the registers that it comes from: through phis, and through the first operand
    /// of each instruction that `passes`.
    fn sources(&self, start: Value, passes: impl Fn(Value) -> bool) -> SmallVec<[Value; 8]> {
        let cfg = self.cfg();
        let mut found: SmallVec<[Value; 8]> = smallvec![self.registers.name(start)];
        let mut next = 0;
        while let Some(&value) = found.get(next).filter(|_| next < MOST_SOURCES) {
            next += 1;
            let count = match cfg[value].op {
                Op::Phi { .. } => usize::MAX,
                _ => usize::from(passes(value)),
            };
            for &operand in cfg.operands(value).iter().take(count) {
                let name = self.registers.name(operand);
                if !found.contains(&name) && cfg[name].op != Op::Null {
                    found.push(name);
                }
            }
        }
        found
    }

    /// What the method hands to its caller.
    pub fn product(&self, acquisitions: &[Acquisition]) -> Product {
        let cfg = self.cfg();
        let is_returned = |acquisition: &&Acquisition| {
            (acquisition.endings).is_some_and(|it| it.all().intersects(Fates::ANY_RETURNED))
        };
        let returns = cfg
            .insts()
            .filter(|(_, inst)| inst.op == Op::Return(Kind::Reference));
        let mut results =
            returns.flat_map(|(inst, _)| self.sources(cfg.operands(inst)[0], |_| false));
        let is_shared = |result: Value| {
            let mut own = acquisitions
                .iter()
                .filter(|it| it.register == result)
                .peekable();
            match cfg[result].op {
                _ if own.peek().is_some() => !own.any(|it| is_returned(&it)),
                Op::Parameter(_) | Op::GetField(_) | Op::ArrayLoad(_) => true,
                // A lookup in a collection gives an object that has to be cast.
                Op::Invoke(..) => {
                    let descriptor = cfg.member(result).unwrap_or_default().descriptor;
                    let is_lookup = descriptor::result(descriptor) == "Ljava/lang/Object;";
                    (is_lookup || self.made_by(result) == Product::Shared)
                        && !self.passes_on(result, acquisitions)
                }
                _ => false,
            }
        };
        if results.any(is_shared) {
            return Product::Shared;
        }
        let mut opened = acquisitions.iter().filter(is_returned);
        let opened = opened.find(|it| !matches!(cfg[it.at].op, Op::Parameter(_)));
        opened.map_or(Product::Nothing, |acquisition| {
            let mut ancestors = acquisition.track.names().iter();
            Product::Owned(Owned {
                source: (acquisition.source)
                    .or(Some((cfg.method.id(), cfg[acquisition.register].offset))),
                parent: ancestors.find_map(|&(name, tie)| match (cfg[name].op, tie) {
                    (Op::Parameter(position), Tie::Parent) => Some(position.into()),
                    _ => None,
                }),
            })
        })
    }

    /// Whether a call is given what the method acquired, so that it may be returning just that.
    fn passes_on(&self, call: Value, acquisitions: &[Acquisition]) -> bool {
        let operands = self.cfg().operands(call).iter();
        let mut sources = operands.flat_map(|&operand| self.sources(operand, |_| false));
        sources.any(|source| acquisitions.iter().any(|it| it.register == source))
    }
}
