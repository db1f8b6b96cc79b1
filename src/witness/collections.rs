//! Sizes, keys and iteration of the JDK's collections along a path.

use super::assumptions::Origin;
use super::facts::{Key, Shape, Term};
use super::path::{Happening, Path};
use crate::analyses::nullness::infer::transfer::{Feasible, Source};
use crate::ir::Value;
use crate::link::CollectionCall;

impl Path<'_, '_> {
    /// The collection behind a view or an iterator, or the term itself.
    fn collection_of(&self, term: Term) -> (Term, bool) {
        match self.facts.symbol(term).shape {
            Shape::ViewOf {
                collection,
                has_keys,
            } => (collection, has_keys),
            _ => (term, false),
        }
    }

    fn known_truth(&self, key: Key) -> Option<bool> {
        self.truth(self.facts.get(key)?)
    }

    /// The result of a query, where the path knows more than the contract does.
    pub(super) fn query_collection(
        &mut self,
        inst: Value,
        kind: CollectionCall,
        arguments: &[Term],
    ) -> Feasible<Option<Term>> {
        let Some(&receiver) = arguments.first() else {
            return Ok(None);
        };
        let (collection, has_keys) = self.collection_of(receiver);
        // Null is the same key wherever it is written.
        let key = arguments.get(1).map(|&key| {
            if self.truth(key) == Some(false) {
                Term::ZERO
            } else {
                key
            }
        });
        let (origin, size) = (self.origin_of([collection]), Key::Size(collection));
        if kind.gives_element() && !has_keys {
            let of_key = key.and_then(|key| self.facts.get(Key::Element(collection, key)));
            let held = self.facts.get(Key::Held(collection));
            if let Some(element) = of_key
                .or(held.filter(|_| !matches!(kind, CollectionCall::Get | CollectionCall::Remove)))
            {
                return Ok(Some(element));
            }
        }
        let has_entry = match (kind, key.as_ref()) {
            (CollectionCall::Size, _) => return Ok(Some(self.count(size, origin))),
            (CollectionCall::IsEmpty, _) => {
                let (size, depth) = (self.count(size, origin), self.depth());
                let is_empty = (self.facts)
                    .remember(Key::IsZero(size), |facts| facts.fresh(0, 1, origin, depth));
                self.facts.imply((is_empty, true), (size, false))?;
                self.facts.imply((is_empty, false), (size, true))?;
                return Ok(Some(is_empty));
            }
            (CollectionCall::HasNext, _)
                if receiver != collection && self.facts.get(Key::Length(receiver)).is_none() =>
            {
                let (size, has_next) = (
                    self.count(size, origin),
                    self.unknown(crate::ir::Kind::Int, "Z", origin),
                );
                self.facts.imply((has_next, true), (size, true))?;
                self.facts.imply((has_next, false), (size, false))?;
                return Ok(Some(has_next));
            }
            (CollectionCall::KeySet | CollectionCall::Contents | CollectionCall::Iterator, _) => {
                return Ok(Some(self.object(
                    Shape::ViewOf {
                        collection,
                        has_keys: has_keys || kind == CollectionCall::KeySet,
                    },
                    origin,
                )));
            }
            (CollectionCall::ContainsKey, Some(&key)) => {
                return Ok(Some(self.has_key(collection, key)));
            }
            (CollectionCall::Get | CollectionCall::Remove, Some(&key)) => self
                .known_truth(Key::Contains(collection, key))
                .or(self.known_truth(size).filter(|has_any| !has_any)),
            (CollectionCall::Peek | CollectionCall::Poll, _) => self.known_truth(size),
            _ => None,
        };
        Ok(has_entry.map(|has_entry| {
            if has_entry {
                self.object(Shape::Opaque, origin)
            } else {
                self.null(inst, Source::Absent)
            }
        }))
    }

    /// What holds after a call that changes a collection or advances an iterator.
    pub(super) fn update_collection(
        &mut self,
        inst: Value,
        kind: CollectionCall,
        arguments: &[Term],
        result: Term,
    ) {
        let Some(&receiver) = arguments.first() else {
            return;
        };
        let (collection, has_keys) = self.collection_of(receiver);
        if kind.stores_last_argument()
            && let [_, keys @ .., stored] = arguments
            && self.facts.is_suspect(*stored)
        {
            let key = match (kind, keys) {
                (CollectionCall::Put, &[key]) => Key::Element(collection, key),
                _ => Key::Held(collection),
            };
            self.facts.set(key, *stored);
            self.carry(*stored);
            self.record(inst, Happening::Stored(*stored));
        }
        // A lambda is not stored, but computes what is.
        if let (CollectionCall::Put, &[_, key, stored]) = (kind, arguments)
            && self.truth(stored) == Some(true)
            && !matches!(self.facts.symbol(stored).shape, Shape::Lambda(..))
        {
            self.facts.set(Key::Element(collection, key), stored);
        }
        match (kind, arguments.get(1)) {
            (CollectionCall::CreateEmpty, _) => self.facts.set(Key::Size(collection), Term::ZERO),
            (CollectionCall::Clear, _) => {
                self.facts.forget(|_, key, _| matches!(key, Key::Contains(it, _) | Key::Element(it, _) | Key::Held(it) if it == collection));
                self.facts.set(Key::Size(collection), Term::ZERO);
            }
            (CollectionCall::Put | CollectionCall::Add, Some(&key)) => {
                let size = self
                    .facts
                    .fresh(1, i32::MAX.into(), Origin::STATE, self.depth());
                self.facts.set(Key::Size(collection), size);
                if kind == CollectionCall::Put {
                    self.facts
                        .set(Key::Contains(collection, key), Term::constant(1));
                }
            }
            (CollectionCall::Remove, Some(&key)) => {
                self.facts.unset(Key::Element(collection, key));
                self.facts.set(Key::Contains(collection, key), Term::ZERO)
            }
            (CollectionCall::Next, _) if receiver != collection => {
                // From here on, `hasNext` no longer says whether the collection is empty.
                self.facts.set(Key::Length(receiver), Term::constant(1));
                if has_keys {
                    self.facts
                        .set(Key::Contains(collection, result), Term::constant(1));
                }
            }
            _ => {}
        }
    }
}
