//! What a call can throw, and which handlers an exception can reach.

use super::callee::{Call, Callee};
use super::graph::{Graph, Links};
use super::roles::Role;
use crate::classfile::access;
use crate::ir::{BlockId, Cfg, Edge, EdgeKind, Op, Value};
use crate::program::{Class, Method};

/// Why a call can throw an exception of some class, from the weakest reason.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Throwing {
    /// The class is a checked exception that the callee does not declare.
    Never,
    /// The class overlaps with `RuntimeException` or `Error`, which need no declaration.
    Unchecked,
    /// The callee or the class is missing.
    Unknown,
    /// The class overlaps with one in the callee's `throws` clause.
    Declared,
}

impl<'p> Links<'p> {
    /// False for an edge from a call to the handler of a checked exception that it cannot throw.
    #[inline]
    pub fn can_take(self, cfg: &Cfg, edge: &Edge) -> bool {
        let EdgeKind::Exception(caught) = edge.kind else {
            return true;
        };
        let thrower = cfg
            .last_inst(edge.from)
            .filter(|&it| matches!(cfg[it].op, Op::Invoke(..)));
        let throwing = thrower.and_then(|inst| {
            Some(self.can_throw(
                cfg,
                inst,
                &self.call(cfg, inst)?,
                cfg.class().class_name(caught)?,
            ))
        });
        throwing != Some(Throwing::Never)
    }

    /// Whether `call`, the call at `inst`, can throw something of the named class.
    pub fn can_throw(self, cfg: &Cfg, inst: Value, call: &Call<'p>, class: &str) -> Throwing {
        let program = self.graph.program;
        let Some(callee) = call.callee.method else {
            return Throwing::Unknown;
        };
        let wanted = program.find_class(class);
        let overlap = |name: &str| {
            if name == class {
                return Some(true);
            }
            let (wanted, other) = (wanted?, program.find_class(name)?);
            match [(wanted, other), (other, wanted)].map(|(sub, sup)| program.is_subtype(sub, sup))
            {
                [Some(true), _] | [_, Some(true)] => Some(true),
                [Some(false), Some(false)] => Some(false),
                _ => None,
            }
        };
        let declared = callee
            .declared_exceptions()
            .map(|thrown| match overlap(thrown) {
                Some(true) if !self.is_sure_not_to_throw(cfg, inst, call.callee) => {
                    Throwing::Declared
                }
                Some(_) => Throwing::Never,
                None => Throwing::Unknown,
            });
        let undeclared = match wanted {
            Some(it) if matches!(it.name(), "java/lang/Throwable" | "java/lang/Exception") => {
                Throwing::Unchecked
            }
            Some(it) if self.graph.is_checked_exception(it) => Throwing::Never,
            Some(it) if program.knows_all_superclasses(it) => Throwing::Unchecked,
            _ => Throwing::Unknown,
        };
        declared.fold(undeclared, Throwing::max)
    }

    /// Shows `visit` each handler that can receive the exception, with the class that it has there,
    /// and returns whether it surely can pass them all.
    pub fn visit_handlers(
        self,
        cfg: &Cfg,
        thrower: Value,
        exception: &'p Class,
        mut visit: impl FnMut(BlockId, &'p Class),
    ) -> bool {
        let (program, block) = (self.graph.program, cfg.block_of(thrower));
        if cfg.last_inst(block) != Some(thrower) {
            return true;
        }
        for edge in cfg.successors(block) {
            let caught = match edge.kind {
                EdgeKind::Exception(0) => Some(exception),
                EdgeKind::Exception(class) => program.resolve_class(cfg.class(), class),
                _ => break,
            };
            let Some(caught) = caught else {
                return false;
            };
            if program.is_subtype(exception, caught) != Some(false) {
                visit(edge.to, exception);
                return false;
            }
            if program.is_subtype(caught, exception) == Some(true) {
                visit(edge.to, caught);
            }
        }
        true
    }
}

/// Java's rules for checked exceptions (JLS 11.2).
impl<'p> Graph<'p> {
    pub fn is_checked_exception(&self, exception: &Class) -> bool {
        // The first of these that the chain meets decides; a broken chain meets none.
        let decides = |class: &Class| match class.name() {
            "java/lang/RuntimeException" | "java/lang/Error" => Some(false),
            "java/lang/Throwable" | "java/lang/Exception" => Some(true),
            _ => None,
        };
        self.program.superclasses(exception).find_map(decides) == Some(true)
    }

    /// The checked exceptions of a `throws` clause. A synthetic method's is erased without a trace.
    #[inline]
    pub fn checked_exceptions(&self, method: Method<'p>) -> impl Iterator<Item = &'p Class> {
        let declared = method.attributes().indexes("Exceptions").enumerate();
        declared.filter_map(move |(position, index)| {
            let exception = self.program.resolve_class(method.class, index)?;
            let is_certain = self.is_checked_exception(exception)
                && !method.has(access::SYNTHETIC)
                && !is_type_variable(method, position);
            is_certain.then_some(exception)
        })
    }

    /// Whether a method's `throws` clause may include the exception.
    pub fn declares(&self, method: Method, exception: &Class) -> bool {
        method.attributes().indexes("Exceptions").any(|index| {
            let declared = self.program.resolve_class(method.class, index);
            declared.is_some_and(|it| self.program.is_subtype(exception, it) != Some(false))
        })
    }

    /// Whether a caller has to catch or declare one of the callee's checked exceptions. A call
    /// throws only what every declaration that its class inherits allows (JLS 15.12.2.5).
    pub fn must_be_handled(&self, callee: &Callee<'p>, exception: &Class) -> bool {
        let (program, Some(owner), Some(method)) = (self.program, callee.owner, callee.method)
        else {
            return false;
        };
        if callee.roles.has(Role::ThrowsByRelease) && method.class.is_platform() {
            return false;
        }
        let is_rival = |other: &Method| {
            other.name() == method.name()
                && other.parameters().count() == method.parameters().count()
                && program.is_subtype(method.class, other.class) != Some(true)
        };
        let allows = |rival: Method| {
            let mut positions = 0..rival.declared_exceptions().count();
            self.declares(rival, exception) && !positions.any(|it| is_type_variable(rival, it))
        };
        let mut rivals = program
            .supertypes(owner)
            .flat_map(Class::methods)
            .filter(is_rival);
        !method.has(access::ABSTRACT) || (program.knows_all_supertypes(owner) && rivals.all(allows))
    }
}

/// What `throws X` throws depends on a type argument that the caller's bytecode does not record.
fn is_type_variable(method: Method, position: usize) -> bool {
    let signature = method.attributes().text("Signature").unwrap_or_default();
    let thrown = signature.split('^').nth(position + 1);
    thrown.is_some_and(|thrown| thrown.starts_with('T'))
}
