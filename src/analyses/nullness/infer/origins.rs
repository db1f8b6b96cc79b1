//! Which subject a register holds.

use super::knowledge::Call;
use super::subject::Subject;
use super::summary::FieldFact;
use super::view::View;
use crate::contracts::Nullness;
use crate::ir::{Kind, Op, Value};
use crate::link::CollectionCall;
use std::hash::BuildHasher;

impl Subject {
    /// Where a register's value comes from, unless that is declared non-null. `call` is its call.
    pub fn of(view: &View, value: Value, call: Option<&Call>) -> Option<Self> {
        let cfg = view.cfg;
        match (cfg[value].op, call) {
            _ if cfg[value].kind != Kind::Reference => None,
            (Op::Parameter(number), _) => {
                Some(Self::Parameter(cfg.method.id(), number.try_into().ok()?))
            }
            (Op::GetField(index) | Op::GetStatic(index), _) => {
                let info = view.field(index);
                let is_open = !info.is_constant && info.contract.nullness != Nullness::NonNull;
                info.field
                    .filter(|_| is_open)
                    .map(|field| Self::Field(field.id()))
            }
            (Op::Invoke(..), Some(call)) => Self::of_result(view, value, call),
            _ => None,
        }
    }

    fn of_result(view: &View, inst: Value, call: &Call) -> Option<Self> {
        let cfg = view.cfg;
        if call.contract.result == Nullness::NonNull {
            return None;
        }
        let mut facts = call.summary.fields().iter();
        if let Some((place, _)) = facts.find(|(_, fact)| *fact == FieldFact::Returned) {
            return Some(Self::Field(place.field));
        }
        let Some(method) = call.callee.method else {
            let member = cfg.member(inst)?;
            let name = (member.class, member.name, member.descriptor);
            return Some(Self::MissingResult {
                name: foldhash::fast::FixedState::default().hash_one(name),
                is_documented: call.callee.is_documented_nullable(),
            });
        };
        // What one holder contains, such as a map or a `ThreadLocal`, says nothing about another.
        let gives_content = call
            .callee
            .collection
            .is_some_and(CollectionCall::is_lookup)
            || (call.callee.is_documented_nullable()
                && method.descriptor() == "()Ljava/lang/Object;");
        if gives_content
            && let Some(&collection) = cfg.operands(inst).first()
            && let Some(field) = view
                .links
                .field_at(cfg, cfg.uncast(collection))
                .and_then(|it| it.field)
        {
            return Some(Self::Entry(field.id()));
        }
        // The JDK's documentation says which of its results can be null.
        let is_documented = matches!(
            call.contract.result,
            Nullness::Nullable | Nullness::RarelyNull
        );
        (is_documented || !method.class.is_platform()).then_some(Self::Result(method.id()))
    }
}
