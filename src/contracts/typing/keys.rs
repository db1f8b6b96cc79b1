//! A key that comes from a map's own key set is in that map. Only `--strict` needs to know.

use super::body::Typing;
use super::relation::Reason;
use super::variables::{Guard, Identity, Inferred, Term};
use crate::contracts::access::AccessPath;
use crate::contracts::model::Purity;
use crate::contracts::qualified::Type;
use crate::contracts::typed::NullType;
use crate::ir::Value;

impl Typing<'_, '_> {
    /// A captured value is the object that it was outside the lambda.
    pub(super) fn identity(&self, value: Value) -> Identity {
        let path = AccessPath::of(self.contracts.program, self.cfg, value);
        let Some((method, outside)) = path
            .root
            .and_then(|root| self.given.origins.get(root.index()))
        else {
            return (path.root.map(|_| self.cfg.method.index), path);
        };
        let mut outside = outside.clone();
        outside.steps.extend(path.steps);
        (*method, outside)
    }

    /// The key set's elements become a variable that remembers the map.
    pub(super) fn key_set(&mut self, call: Value, result: NullType) -> NullType {
        let guard = Guard::KeyOf(self.identity(self.cfg.operands(call)[0]));
        let system = &mut self.unit.system;
        system.has_guards = true;
        let form = result.map_parts(|key| {
            let guarded = system.variables.add_inferred(Inferred {
                form: Some(key.form.clone()),
                guards: Some([guard.clone()].into()),
                ..Inferred::default()
            });
            system.constrain(Term::of(key), Term::of(&guarded), Reason::Part);
            system.constrain(Term::of(&guarded), Term::of(key), Reason::Hint);
            guarded
        });
        Type::new(result.qualifier, form)
    }

    /// Whether the key of a look-up is one of the map's own, and this body does not change the map.
    pub(super) fn is_key_present(&mut self, lookup: Value) -> bool {
        let (cfg, &[map, key]) = (self.cfg, self.cfg.operands(lookup)) else {
            return false;
        };
        let (ty, map) = (self.type_of(key), self.identity(map));
        let changes_map = |call: Value| {
            let is_impure = |callee| self.contracts.declared(callee).purity == Purity::Unknown;
            self.callee(call)
                .is_some_and(|it| !it.is_static() && is_impure(it))
                && self.identity(cfg.operands(call)[0]) == map
        };
        let is_present = self.is_guarded(&ty, &Guard::KeyOf(map.clone()))
            && !cfg
                .insts()
                .skip(cfg.uncast(key).index())
                .any(|(inst, _)| changes_map(inst));
        self.present_keys.extend(is_present.then_some(lookup));
        is_present
    }
}
