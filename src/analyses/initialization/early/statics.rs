//! Which static fields of a class each method can access while that class is being initialized.
//!
//! A flow-insensitive side-effect analysis (Banning, 1979) on the lists of what methods use. It lifts
//! nothing, and leaves only a few static initializers and callees to be looked at closely.

use super::subject::Subject;
use crate::analyses::Context;
use crate::classfile::{access, tag};
use crate::ir::LiftError;
use crate::link::{Links, Use};
use crate::program::{Class, ClassId, ClassTable, Field, Method, MethodId};
use crate::summaries::{Domain, Lookup, Summaries};
use crate::support::bits::BitSet;
use foldhash::HashSet;

/// How many static initializers in a row are followed in classes that do not name the subject.
const LONGEST_DETOUR: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    method: MethodId,
    subject: Subject,
    detour: u8,
}

impl Key {
    fn of_root(initializer: Method) -> Self {
        Self {
            method: initializer.id(),
            subject: Subject::of(initializer),
            detour: 0,
        }
    }
}

pub struct StaticAccesses<'p> {
    domain: Accesses<'p>,
    summaries: Summaries<Key, BitSet>,
    accessors: HashSet<(MethodId, Subject)>,
}

impl<'p> StaticAccesses<'p> {
    pub fn solve(cx: &Context<'p>) -> Self {
        let domain = Accesses {
            cx: *cx,
            named: ClassTable::new(cx.program),
        };
        let methods = cx.program.checked_classes().flat_map(Class::methods);
        let roots = methods.filter(|it| it.is_class_initializer());
        let mut summaries = Summaries::default();
        summaries.solve(&domain, roots.map(Key::of_root));
        let accessing = summaries.iter().filter(|(_, fields)| !fields.is_empty());
        let accessors = accessing
            .map(|(key, _)| (key.method, key.subject))
            .collect();
        Self {
            domain,
            summaries,
            accessors,
        }
    }

    pub fn is_accessor(&self, method: Method, subject: Subject) -> bool {
        self.accessors.contains(&(method.id(), subject))
    }

    /// Whether anything accesses a field that may be unassigned, apart from the initializer's own
    /// stores. Going backward, a final field is assigned until its last store is passed.
    pub fn may_read_early(&self, initializer: Method<'p>) -> bool {
        let (class, key) = (initializer.class, Key::of_root(initializer));
        let (graph, links) = (self.domain.cx.graph, self.domain.cx.graph.links(class));
        let mut unassigned = BitSet::new(class.fields.len());
        for field in class.fields().filter(|it| !it.has(access::FINAL)) {
            unassigned.insert(field.index.into());
        }
        let mut is_early = false;
        for &used in graph.uses(initializer).iter().rev() {
            match (used, accessed(links, used, key.subject)) {
                (Use::Write(_), Some(field)) => _ = unassigned.insert(field.index.into()),
                (_, Some(field)) => is_early |= unassigned.contains(field.index.into()),
                (_, None) => self.domain.visit_callees(key, links, used, &mut |callee| {
                    let mut fields = self
                        .summaries
                        .get(callee)
                        .into_iter()
                        .flat_map(BitSet::iter);
                    is_early |= fields.any(|field| unassigned.contains(field));
                }),
            }
        }
        let before = key.subject.started_before(graph.program, initializer);
        is_early || before.is_some_and(|it| self.is_accessor(it, key.subject))
    }
}

fn accessed<'p>(links: Links<'p>, used: Use, subject: Subject) -> Option<Field<'p>> {
    let (Use::Read(index) | Use::Write(index)) = used else {
        return None;
    };
    (links.field(index).field).filter(|it| it.class.id == subject.class && it.is_static())
}

struct Accesses<'p> {
    cx: Context<'p>,
    /// The classes that each constant pool names.
    named: ClassTable<Box<[ClassId]>>,
}

impl<'p> Accesses<'p> {
    /// Whether the class's own code can access the subject's fields or call its methods.
    fn names(&self, class: &Class, subject: Subject) -> bool {
        let program = self.cx.program;
        let named = || {
            let entries = (1..class.pool_len()).filter(|&it| class.tag(it) == Some(tag::CLASS));
            entries
                .filter_map(|it| program.lookup(class.class_name(it)?))
                .collect()
        };
        class.is_checked()
            && (program.is_subtype(class, program.class(subject.class)) == Some(true)
                || self
                    .named
                    .get_or_init(class.id, named)
                    .contains(&subject.class))
    }

    fn visit_callee(&self, caller: Key, callee: Method, visit: &mut dyn FnMut(Key)) {
        let detour = if self.names(callee.class, caller.subject) {
            0
        } else if callee.is_class_initializer() && caller.detour < LONGEST_DETOUR {
            caller.detour + 1
        } else {
            return;
        };
        visit(Key {
            method: callee.id(),
            detour,
            ..caller
        });
    }

    /// Shows `visit` what one instruction can run.
    fn visit_callees(&self, caller: Key, links: Links<'p>, used: Use, visit: &mut dyn FnMut(Key)) {
        let (program, user) = (self.cx.program, self.cx.program.class(caller.method.class));
        let call = links.call_of_use(used);
        for &target in call.iter().flat_map(|call| call.targets()) {
            self.visit_callee(caller, target, visit);
        }
        let initialized = match used {
            Use::New(index) => program.resolve_class(user, index),
            Use::Read(index) | Use::Write(index) => (links.field(index).field)
                .filter(|it| it.is_static())
                .map(|it| it.class),
            _ => call
                .and_then(|it| it.callee.method)
                .filter(|it| it.is_static())
                .map(|it| it.class),
        };
        let Some(class) = initialized.filter(|it| it.is_checked() && it.id != user.id) else {
            return;
        };
        if let Some(initializer) = caller.subject.started_by(program, user, class) {
            self.visit_callee(caller, initializer, visit);
        }
        // An anonymous class is made to be called back.
        if matches!(used, Use::New(_)) && class.nesting().is_some_and(|it| it.simple_name.is_none())
        {
            for method in class.methods() {
                self.visit_callee(caller, method, visit);
            }
        }
    }
}

impl Domain for Accesses<'_> {
    type Key = Key;
    /// By the fields' indexes.
    type Summary = BitSet;

    fn unknown(&self, key: Key) -> BitSet {
        BitSet::new(self.cx.program.class(key.subject.class).fields.len())
    }

    fn start_of_cycle(&self, key: Key, _: usize) -> BitSet {
        self.unknown(key)
    }

    fn evaluate(&self, key: Key, others: Lookup<Key, BitSet>) -> Result<BitSet, LiftError> {
        let method = self.cx.program.method(key.method);
        let (links, uses) = (
            self.cx.graph.links(method.class),
            self.cx.graph.uses(method),
        );
        let mut fields = self.unknown(key);
        for field in uses
            .iter()
            .filter_map(|&used| accessed(links, used, key.subject))
        {
            fields.insert(field.index.into());
        }
        let mut add = |callee: Key| {
            if let Some(theirs) = others.get(callee) {
                fields.union_with(theirs);
            }
        };
        if let Some(before) = key.subject.started_before(self.cx.program, method) {
            self.visit_callee(key, before, &mut add);
        }
        for &used in uses {
            self.visit_callees(key, links, used, &mut add);
        }
        Ok(fields)
    }

    fn on_failure(&self, key: Key, cause: LiftError) {
        self.cx.skip_if_checked(key.method, cause);
    }
}
