//! Contracts for members whose classes are missing, from stubs alone.

use smallvec::SmallVec;

use super::declaration::{self, MethodDeclaration};
use super::fields::read_field;
use super::matching;
use super::members::Shape;
use super::merge::Merger;
use super::model::{FieldContract, MethodContract, Provenance};
use super::reading::{Context, Reading};
use super::store::{Contracts, UNSPECIFIED_METHOD, empty_cells};
use crate::classfile::MemberRef;
use crate::program::Class;
use crate::stubs::{Annotated, ClassEntry, Format, MethodStub, TypeKind, package_of};

/// How many supertypes are searched for an inherited member.
const MOST_OWNERS: usize = 32;

impl<'p> Contracts<'p> {
    /// The contract of the method at a pool index of `from`, where the program cannot resolve it.
    pub fn absent_method(&self, from: &'p Class, index: u16, is_static: bool) -> &MethodContract {
        let is_unknown = |[owner, _]: [u16; 2]| {
            let name = from.class_name(owner).unwrap_or_default();
            !self.stubs.may_describe(name) && self.program.resolve_class(from, owner).is_none()
        };
        if from.member_ref_parts(index).is_none_or(is_unknown) {
            return &UNSPECIFIED_METHOD;
        }
        let slots = self
            .facts(from)
            .absent
            .get_or_init(|| empty_cells(from.pool_len().into()));
        let read = || {
            let wanted = from.member_ref(index)?;
            let (context, declaration, provenance) = self.absent_declaration_in_context(wanted)?;
            let MemberRef {
                name, descriptor, ..
            } = wanted;
            let shape = Shape {
                class: None,
                name,
                descriptor,
                has_receiver: !is_static,
                is_varargs: false,
            };
            let reading = Reading::new(
                &self.vocabulary,
                &context,
                &declaration.result.annotations,
                &declaration.type_parameters,
            );
            Some(Box::new(self.read_method(
                reading,
                shape,
                &declaration,
                provenance,
            )))
        };
        slots
            .get(usize::from(index))
            .and_then(|slot| slot.get_or_init(read).as_deref())
            .unwrap_or(&UNSPECIFIED_METHOD)
    }

    /// What stubs say about a method that the program cannot resolve. Nothing is cached.
    pub fn absent_declaration(&self, wanted: MemberRef) -> Option<MethodDeclaration> {
        self.absent_declaration_in_context(wanted)
            .map(|(_, declaration, _)| declaration)
    }

    /// The entries for a method that the program cannot resolve, the strongest first.
    pub fn absent_stubs(&self, wanted: MemberRef) -> impl Iterator<Item = &'p MethodStub> {
        let found = self.search(wanted.class, |entries| {
            Some(closest_stubs(entries, wanted)).filter(|stubs| !stubs.is_empty())
        });
        found.into_iter().flatten().rev().map(|(_, stub)| stub)
    }

    /// The contract of a field that the program cannot resolve. Nothing is cached.
    pub fn absent_field(&self, wanted: MemberRef) -> FieldContract {
        let found = self.search(wanted.class, |entries| {
            let mut field: Option<Annotated> = None;
            for entry in entries.iter().rev() {
                for stub in entry
                    .class
                    .fields
                    .iter()
                    .filter(|stub| *stub.name == *wanted.name)
                {
                    let field = field.get_or_insert_with(|| match stub.value.ty.kind {
                        TypeKind::Variable(_) => stub.value.ty.clone().into(),
                        _ => declaration::of_field_descriptor(wanted.descriptor).into(),
                    });
                    Merger::field(&self.vocabulary, field, entry.source.format, stub);
                }
            }
            let (field, context) = (field?, self.stubbed_context(entries));
            let reading = Reading::new(&self.vocabulary, &context, &field.annotations, &[]);
            Some(read_field(reading, &field, provenance(entries)))
        });
        found.unwrap_or_default()
    }

    fn absent_declaration_in_context(
        &self,
        wanted: MemberRef,
    ) -> Option<(Context, MethodDeclaration, Provenance)> {
        self.search(wanted.class, |entries| {
            let fitting = closest_stubs(entries, wanted);
            let &(_, strongest) = fitting.last()?;
            // With no class file, only the stub knows which types are variables.
            let mut declaration = MethodDeclaration::of_descriptor(wanted.descriptor);
            declaration
                .type_parameters
                .clone_from(&strongest.type_parameters);
            declaration.written.start = declaration
                .parameters
                .len()
                .saturating_sub(strongest.parameters.len());
            let values = declaration.parameters[declaration.written.start..]
                .iter_mut()
                .zip(&strongest.parameters);
            for (real, written) in values.chain([(&mut declaration.result, &strongest.result)]) {
                if real.ty.is_reference() && matches!(written.ty.kind, TypeKind::Variable(_)) {
                    real.ty.kind = written.ty.kind.clone();
                }
            }
            for (format, stub) in fitting {
                Merger::method(&self.vocabulary, &mut declaration, format, stub);
            }
            Some((
                self.stubbed_context(entries),
                declaration,
                provenance(entries),
            ))
        })
    }

    /// Shows `find` the entries of the class, then those of each supertype that stubs or class files name.
    fn search<T>(&self, class: &str, find: impl Fn(&[ClassEntry<'p>]) -> Option<T>) -> Option<T> {
        let mut owners: SmallVec<[&str; 4]> = smallvec::smallvec![class];
        let mut next = 0;
        while let Some(&owner) = owners.get(next).filter(|_| next < MOST_OWNERS) {
            next += 1;
            let entries: SmallVec<[ClassEntry; 2]> = self.stubs.class(owner).collect();
            if let Some(found) = Some(&entries[..])
                .filter(|entries| !entries.is_empty())
                .and_then(&find)
            {
                return Some(found);
            }
            for supertype in entries.iter().flat_map(|entry| &entry.class.supertypes) {
                if let TypeKind::Class { name, .. } = &supertype.kind {
                    let sibling = self
                        .stubs
                        .class(&format!("{}/{name}", package_of(owner)))
                        .next()
                        .map(|entry| &*entry.class.name);
                    owners.push(sibling.unwrap_or(name));
                }
            }
            let present = self.program.find_class(owner).into_iter();
            owners.extend(present.flat_map(|class| {
                class
                    .super_name()
                    .into_iter()
                    .chain(class.interface_names())
            }));
        }
        None
    }

    fn stubbed_context(&self, entries: &[ClassEntry]) -> Context {
        let mut context = Context::default();
        let Some(name) = entries.first().map(|entry| &*entry.class.name) else {
            return context;
        };
        context.scope = self.stubbed_package_scope(package_of(name));
        for enclosing in name
            .match_indices('$')
            .map(|(end, _)| &name[..end])
            .chain([name])
        {
            let entries: Vec<_> = self.stubs.class(enclosing).collect();
            for entry in entries.iter().rev() {
                context.enter(
                    &self.vocabulary,
                    &entry.class.annotations,
                    &entry.class.type_parameters,
                );
            }
        }
        context
    }
}

/// The stubs that fit the method most closely, the weakest first.
fn closest_stubs<'s>(
    entries: &[ClassEntry<'s>],
    wanted: MemberRef,
) -> Vec<(Format, &'s MethodStub)> {
    let erased = || MethodDeclaration::of_descriptor(wanted.descriptor);
    // An inner class's constructor takes the enclosing instance first, which a stub leaves out.
    let outer = wanted
        .class
        .rsplit_once('$')
        .map(|(outer, _)| outer)
        .filter(|_| wanted.name == "<init>");
    let after_outer = outer.and_then(|outer| {
        Some(format!(
            "({}",
            wanted.descriptor.strip_prefix(&format!("(L{outer};"))?
        ))
    });
    let fit = |owner, stub| {
        let of = |descriptor| matching::method_fit(owner, stub, descriptor, erased);
        of(wanted.descriptor).or_else(|| of(after_outer.as_deref()?))
    };
    let named = entries
        .iter()
        .rev()
        .flat_map(|entry| entry.class.methods.iter().map(move |stub| (entry, stub)));
    let fitting: Vec<_> = named
        .filter(|(entry, stub)| {
            *stub.name == *wanted.name
                && (wanted.name != "<init>" || *entry.class.name == *wanted.class)
        })
        .filter_map(|(entry, stub)| Some((fit(entry.class, stub)?, entry, stub)))
        .collect();
    let best = fitting.iter().map(|&(fit, ..)| fit).max();
    let closest = fitting.into_iter().filter(|&(fit, ..)| Some(fit) == best);
    closest
        .map(|(_, entry, stub)| (entry.source.format, stub))
        .collect()
}

fn provenance(entries: &[ClassEntry]) -> Provenance {
    match entries
        .iter()
        .all(|entry| entry.source.format == Format::BuiltIn)
    {
        true => Provenance::BuiltIn,
        false => Provenance::Declared,
    }
}
