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

/// A resource that a method hands to its caller, as its result or in the object it constructs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Product {
    /// The innermost place that opens it, unless the callee is declared to.
    pub source: Option<(MethodId, u16)>,
    /// The argument that closes it too.
    pub parent: Option<usize>,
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

impl Acquisition {
    pub fn is_always_closed(&self) -> bool {
        self.endings
            .is_some_and(|endings| Fates::ANY_CLOSED.contains(endings.normal - Fates::USED))
    }

    fn is_returned(&self) -> bool {
        self.endings
            .is_some_and(|endings| endings.all().intersects(Fates::ANY_RETURNED))
    }
}

/// The product of a method, if the schedule has settled whether it has one.
pub type Settled<'a> = &'a dyn Fn(Method) -> Option<Option<Product>>;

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
    ) -> Option<Product> {
        let declared = self.declared(method);
        let infer = |depth: &Depth| {
            self.examine(method, depth, |acquirer| {
                acquirer.product(&acquirer.acquisitions())
            })?
        };
        match declared.hands_out {
            Some(hands_out) => hands_out.then_some(Product {
                source: None,
                parent: declared.is_closed_with_receiver.then_some(0),
            }),
            None if method.class.role == Role::Jdk || !method.has_code() => None,
            None => settled(method).or_else(|| self.products.get(method.id(), depth, infer))?,
        }
    }

    /// Whether a method may return an object that someone else holds too.
    pub(super) fn shares_result(&self, method: Method<'p>, depth: &Depth) -> bool {
        let infer = |depth: &Depth| {
            let shares =
                |acquirer: &Acquirer<'_, 'p>| acquirer.shares_result(&acquirer.acquisitions());
            self.examine(method, depth, shares).unwrap_or(true)
        };
        match self.declared(method).hands_out {
            Some(hands_out) => !hands_out,
            None if method.class.role == Role::Jdk || !method.has_code() => false,
            // Recursion adds no result of its own.
            None => self.sharers.get(method.id(), depth, infer).unwrap_or(false),
        }
    }

    pub(super) fn examine<T>(
        &self,
        method: Method<'p>,
        depth: &Depth,
        ask: impl FnOnce(&Acquirer<'_, 'p>) -> T,
    ) -> Option<T> {
        let cfg = ir::lift(method).ok()?;
        Some(ask(&Acquirer {
            resources: self,
            registers: &Registers::of(&cfg),
            settled: &|_| None,
            depth,
        }))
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
        let opened = cfg.insts().filter_map(|(call, _)| {
            // What an object gets from itself stays its own affair.
            let product = self
                .made_by(call)
                .filter(|_| !self.is_child_of_this(call))?;
            Some((call, product))
        });
        let acquire = |(at, owned): (Value, Product)| {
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
            .map(|parameter| (parameter, Product::default()))
            .chain(opened);
        all.map(acquire).collect()
    }

    fn is_child_of_this(&self, call: Value) -> bool {
        let (cfg, resources) = (self.cfg(), self.resources);
        let callee = resources.callee(cfg, call);
        cfg.operands(call).first() == cfg.this().as_ref()
            && callee.is_some_and(|it| resources.declared(it).is_closed_with_receiver)
    }

    /// The resource that a call returns or constructs.
    fn made_by(&self, call: Value) -> Option<Product> {
        let (cfg, resources) = (self.cfg(), self.resources);
        let Op::Invoke(..) = cfg[call].op else {
            return None;
        };
        let Some(callee) = resources.callee(cfg, call) else {
            return resources
                .absent_hands_out(cfg.member(call)?)
                .then(Product::default);
        };
        if !resources.signature(callee).makes_closeable {
            return None;
        }
        let class = match callee.is_constructor() {
            true => callee.class,
            false => resources.closeable(descriptor::result(callee.descriptor()))?,
        };
        if resources.holds_nothing(class) {
            return None;
        }
        let product_of = |method| resources.product_of(method, self.settled, self.depth);
        if resources.declared(callee).hands_out.is_some() {
            return product_of(callee);
        }
        if callee.is_constructor() {
            return product_of(callee).or_else(|| self.unopened_object(call, class));
        }
        let targets = resources.targets(cfg, call, callee);
        let product = targets.iter().find_map(|&target| product_of(target))?;
        let shares = |&target: &Method<'p>| {
            product_of(target).is_none() && resources.shares_result(target, self.depth)
        };
        (!targets.iter().any(shares)).then_some(product)
    }

    /// A new object in which no constructor opened anything needs closing if it is declared to, if
    /// its `close()` releases something, or if a later call opens. A wrapper needs it only if what
    /// it wraps does.
    fn unopened_object(&self, call: Value, class: &'p Class) -> Option<Product> {
        let (cfg, resources) = (self.cfg(), self.resources);
        let object = self.registers.made_by(call);
        if resources.exact_class(cfg, object).is_none()
            || class.role == Role::Jdk
            || !resources.may_need_closing(class)
        {
            return None;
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
            return None;
        }
        let close = resources.close_method(class).filter(|_| releases);
        Some(Product {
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
    pub fn product(&self, acquisitions: &[Acquisition]) -> Option<Product> {
        let cfg = self.cfg();
        let is_opened = |it: &&Acquisition| !matches!(cfg[it.at].op, Op::Parameter(_));
        let acquisition = acquisitions
            .iter()
            .filter(is_opened)
            .find(|it| it.is_returned())?;
        let mut ancestors = acquisition.track.names().iter();
        let product = Product {
            source: (acquisition.source)
                .or(Some((cfg.method.id(), cfg[acquisition.register].offset))),
            parent: ancestors.find_map(|&(name, tie)| match (cfg[name].op, tie) {
                (Op::Parameter(position), Tie::Parent) => Some(position.into()),
                _ => None,
            }),
        };
        (!self.shares_result(acquisitions)).then_some(product)
    }

    fn shares_result(&self, acquisitions: &[Acquisition]) -> bool {
        let (cfg, resources) = (self.cfg(), self.resources);
        let returns = cfg
            .insts()
            .filter(|(_, inst)| inst.op == Op::Return(Kind::Reference));
        let mut results =
            returns.flat_map(|(inst, _)| self.sources(cfg.operands(inst)[0], |_| false));
        results.any(|result| {
            let own = acquisitions.iter().find(|it| it.register == result);
            match (own, cfg[result].op, resources.callee(cfg, result)) {
                (Some(own), ..) => !own.is_returned(),
                (_, Op::Parameter(_) | Op::GetField(_) | Op::ArrayLoad(_), _) => true,
                (_, _, Some(callee)) if !self.passes_on(result, acquisitions) => {
                    // A lookup in a collection gives an object that has to be cast.
                    descriptor::result(callee.descriptor()) == "Ljava/lang/Object;"
                        || (resources.targets(cfg, result, callee).into_iter())
                            .any(|target| resources.shares_result(target, self.depth))
                }
                _ => false,
            }
        })
    }

    /// Whether a call is given what the method acquired, so that it may be returning just that.
    fn passes_on(&self, call: Value, acquisitions: &[Acquisition]) -> bool {
        let operands = self.cfg().operands(call).iter();
        let mut sources = operands.flat_map(|&operand| self.sources(operand, |_| false));
        sources.any(|source| acquisitions.iter().any(|it| it.register == source))
    }
}
