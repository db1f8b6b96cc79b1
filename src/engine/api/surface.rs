//! What code in other packages and modules can name, extend and inherit.

use std::collections::BTreeSet;

use crate::classfile::access;
use crate::link::{Reference, references};
use crate::program::{Class, Member, Program, model};

pub const VISIBLE: u16 = access::PUBLIC | access::PROTECTED;

/// Whether the class, and each class around it, is public, in a package that its module exports.
pub fn is_exported(program: &Program, class: &Class) -> bool {
    const MOST_ENCLOSING: usize = 16;
    let outer = |class: &&Class| program.find_class(class.nesting()?.outer?);
    let mut enclosing = std::iter::successors(program.get(class.id), outer).take(MOST_ENCLOSING);
    let has_public_name = |class: &Class| {
        class.has(access::PUBLIC)
            && !class.has(access::SYNTHETIC)
            && class.nesting().is_none_or(|it| it.outer.is_some())
    };
    enclosing.all(has_public_name) && !is_concealed(program, class)
}

/// Whether it lies in a module that does not export its package to all.
pub fn is_concealed(program: &Program, class: &Class) -> bool {
    let exports = program.module_of(class).and_then(model::exported_packages);
    exports.is_some_and(|packages| !packages.contains(&class.package()))
}

/// Whether other code can extend or implement exactly this class.
pub fn is_extensible(class: &Class) -> bool {
    !class.has(access::FINAL)
        && !class.is_sealed()
        && (class.is_interface()
            || class
                .methods()
                .any(|it| it.is_constructor() && it.has(VISIBLE)))
}

/// Whether other code can extend the class, or a subclass of it.
pub fn is_inheritable(program: &Program, class: &Class) -> bool {
    let mut pending = vec![program.class(class.id)];
    let mut seen = BTreeSet::new();
    while let Some(class) = pending.pop() {
        if is_extensible(class) && is_exported(program, class) {
            return true;
        }
        pending.extend(
            program
                .direct_subtypes(class)
                .filter(|it| seen.insert(it.id)),
        );
    }
    false
}

/// The public and protected members that the class declares, and those that it inherits from
/// classes that cannot be named, which are therefore not compared on their own.
pub fn members<'p>(program: &'p Program, class: &'p Class) -> Vec<Member<'p>> {
    let mut members: Vec<Member> = class.members().filter(|&it| is_written(it)).collect();
    let mut owners = vec![class];
    let mut next = 0;
    while let Some(&owner) = owners.get(next) {
        next += 1;
        for parent in direct_supertypes(owner).filter_map(|name| program.find_class(name)) {
            let is_new = owners.iter().all(|it| it.id != parent.id);
            if is_new && parent.is_checked() && !is_exported(program, parent) {
                owners.push(parent);
                members.extend(
                    parent
                        .members()
                        .filter(|&it| is_inherited(program, class, it)),
                );
            }
        }
    }
    members
}

/// Whether callers can be compiled against it. Kotlin's callers use synthetic methods too, for
/// default arguments.
pub fn is_written(member: Member) -> bool {
    let name = member.reference().name;
    member.has(VISIBLE)
        && name != "<clinit>"
        && (!member.has(access::SYNTHETIC) || name.ends_with("$default"))
}

fn is_inherited(program: &Program, class: &Class, member: Member) -> bool {
    // A public class gets a bridge to each public method of a package-private superclass.
    let is_it = |found: Member| {
        let mut calls = found.as_method().into_iter().flat_map(references);
        let is_of_member = |call: Reference| {
            program
                .resolve_method(found.class(), call.index)
                .map(Member::Method)
                == Some(member)
        };
        found == member || (found.has(access::SYNTHETIC) && calls.any(is_of_member))
    };
    let class = program.class(class.id);
    is_written(member)
        && member.reference().name != "<init>"
        && program
            .find_member(class, member.reference())
            .is_some_and(is_it)
}

pub fn direct_supertypes(class: &Class) -> impl Iterator<Item = &str> {
    class
        .super_name()
        .into_iter()
        .chain(class.interface_names())
}

/// The names of all supertypes, the missing ones too.
pub fn supertype_names<'p>(program: &'p Program, class: &'p Class) -> BTreeSet<&'p str> {
    program
        .supertypes(class)
        .flat_map(direct_supertypes)
        .collect()
}
