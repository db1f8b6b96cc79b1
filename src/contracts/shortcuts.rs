//! Questions about a register's type that an outline can often answer, before the type is worked out.

use super::outline::{self, Level};
use super::typing::Typing;
use crate::classfile::Attributes;
use crate::ir::{Op, Value};
use crate::program::{Class, Method};

impl<'p> Typing<'_, 'p> {
    /// Whether annotations or operands could tell anything of the callee's own type variables.
    pub(super) fn may_learn_type_arguments(&self, call: Value, callee: Method<'p>) -> bool {
        let operands = self.cfg.operands(call).iter().rev();
        let levels = self.contracts.outline(callee).parameters.iter().rev();
        self.has_written_types()
            || levels.zip(operands).any(|(level, &operand)| match level {
                Level::Compound => true,
                Level::OwnVariable => self.cfg[self.cfg.uncast(operand)].op == Op::Null,
                Level::Plain | Level::OuterVariable => false,
            })
    }

    /// Whether the value's type has a nullable type argument or element.
    pub(super) fn has_nullable_part(&mut self, value: Value) -> bool {
        (self.has_written_types() || self.may_have_nullable_part(self.cfg.uncast(value)))
            && self.type_of(value).has_nullable_part()
    }

    /// Answers the common cases without a type, for code that has no annotations inside.
    fn may_have_nullable_part(&self, value: Value) -> bool {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let is_implied = |class: &'p Class, attributes: Attributes| {
            contracts.context(class).scope.makes_parts_nullable()
                || attributes
                    .text("Signature")
                    .is_some_and(outline::has_open_wildcard)
        };
        let is_declared = |method: Method<'p>| {
            contracts.own(method).annotates_parts || is_implied(method.class, method.attributes())
        };
        // The type variables of `this` stand for themselves.
        let is_own = |class: &Class| {
            class.id == cfg.class().id && cfg.operands(value).first().copied() == cfg.this()
        };
        match cfg[value].op {
            _ if cfg.this() == Some(value) => false,
            Op::Parameter(number) => {
                let index = usize::from(number).checked_sub(cfg.this().is_some().into());
                let levels = &contracts.outline(cfg.method).parameters;
                match index.and_then(|index| levels.get(index)) {
                    None | Some(Level::Plain) => false,
                    Some(Level::Compound | Level::OwnVariable) => is_declared(cfg.method),
                    Some(Level::OuterVariable) => true,
                }
            }
            Op::GetField(_) | Op::GetStatic(_) => {
                self.typed_field(value).is_some_and(|(field, _)| {
                    !(field.is_static() || is_own(field.class))
                        || contracts.is_field_annotated(field)
                        || is_implied(field.class, field.attributes())
                })
            }
            Op::Invoke(..) if self.clones_array(value) => true,
            Op::Invoke(..) => self.callee(value).is_some_and(|callee| {
                contracts.outline(callee).result != Level::Plain
                    && (!(callee.is_static() || is_own(callee.class))
                        || is_declared(callee)
                        || self.may_learn_type_arguments(value, callee))
            }),
            Op::Phi { .. } | Op::Cast(_) | Op::ArrayLoad(_) => true,
            _ => false,
        }
    }
}
