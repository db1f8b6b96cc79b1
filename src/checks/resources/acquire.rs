//! Where a method comes to own a resource, and whether it hands one to its caller.

use super::memo::Depth;
use super::open::{Open, Subject};
use super::track::{Endings, Fates, Registers, Tie, Track};
use super::{Resources, scan};
use crate::classfile::{access, bytecode::opcode, descriptor};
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

    /// Where the `close()` of a class gives back something that its constructor did not open.
    fn release_site(&self, class: &'p Class) -> Option<(MethodId, u16)> {
        *self.release_sites.get_or_init(class.id, || {
            let close = self.close_method(class)?;
            let reached = self.reached_from(close, class)?;
            let releases = |callee: Method<'p>| {
                self.declared(callee).releases
                    || (callee.has(access::NATIVE) && callee.class.role != Role::Jdk)
                    || (callee.name() == "close" && self.opens_later(class))
            };
            let callees = |method: Method<'p>| {
                let calls = scan::calls(method);
                calls.filter_map(move |(_, index)| self.program.resolve_method(method.class, index))
            };
            (reached.into_iter().flat_map(callees).any(releases) || gives_itself_back(close))
                .then_some((close.id(), 0))
        })
    }

    /// Whether a method other than a constructor opens a resource and assigns a closeable field.
    fn opens_later(&self, class: &'p Class) -> bool {
        let opens = |(_, index)| {
            let callee = self.program.resolve_method(class, index);
            callee.is_some_and(|callee| self.declared(callee).hands_out == Some(true))
        };
        let assigns = |(opcode, index)| {
            opcode == opcode::PUTFIELD
                && (class.member_ref(index))
                    .is_some_and(|it| self.closeable(it.descriptor).is_some())
        };
        class.methods().any(|method| {
            !method.is_constructor()
                && scan::members(method).any(assigns)
                && scan::calls(method).any(opens)
        })
    }
}

/// Whether a `close()` passes its object to a method of another, as one on loan from a pool does.
fn gives_itself_back(close: Method) -> bool {
    ir::lift(close).is_ok_and(|cfg| {
        cfg.insts()
            .any(|(call, inst)| match (inst.op, cfg.operands(call)) {
                (Op::Invoke(dispatch, _), &[pool, object]) if dispatch.is_virtual() => {
                    cfg.this() == Some(object) && matches!(cfg[pool].op, Op::GetField(_))
                }
                _ => false,
            })
    })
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

    /// A new object in which no constructor opened anything needs closing if it is declared to,
    /// or if its `close()` releases something. A wrapper needs it only if what it wraps does.
    fn unopened_object(&self, call: Value, class: &'p Class) -> Product {
        let (cfg, resources) = (self.cfg(), self.resources);
        let is_new = resources
            .exact_class(cfg, self.registers.made_by(call))
            .is_some();
        if !is_new || class.role == Role::Jdk {
            return Product::Nothing;
        }
        let source = resources.release_site(class);
        let parameters = descriptor::parameters(cfg.member(call).unwrap_or_default().descriptor);
        let wraps = || {
            (1..).zip(parameters).any(|(position, parameter)| {
                resources.closeable(parameter).is_some()
                    && resources.usage(cfg, call, position, self.depth) != Fates::LEFT_OPEN
            })
        };
        match (source.is_some() || resources.duty(class).must_call.is_some()) && !wraps() {
            true => Product::Owned(Owned {
                source,
                parent: None,
            }),
            false => Product::Nothing,
        }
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
