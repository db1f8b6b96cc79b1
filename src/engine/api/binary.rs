//! The changes that stop compiled callers and subclasses from linking (JLS chapter 13).

use super::changes::{Change, Changes, Evidence};
use super::surface::{self, VISIBLE, is_exported, is_extensible};
use crate::classfile::{MemberRef, access, descriptor};
use crate::program::{Class, Member, Program, spell, spell_with_type};
use crate::rules::Rule;

const ANNOTATION: u16 = 0x2000;

type Ranking = Vec<(i32, &'static str)>;

/// `before` is an exported class of the old release.
pub fn compare<'p>(changes: &Changes<'p>, before: &'p Class) {
    let (old, new) = (changes.old.program, changes.new.program);
    let Some(after) = new.find_class(before.name()) else {
        let outer = before.nesting().and_then(|it| it.outer);
        if outer.is_none_or(|outer| new.find_class(outer).is_some()) {
            changes.report(Change {
                rule: Rule::ApiRemoved,
                subject: String::new(),
                message: format!("the {} `{}` is removed", kind(before), before.dotted_name()),
                ranking: ranking(old, new, before),
                old: Evidence::of_class(before, format!("has `{}`", header(before))),
                new: None,
            });
        }
        return;
    };
    let pair = Pair {
        changes,
        old,
        new,
        before,
        after,
        is_inheritable: surface::is_inheritable(old, before),
    };
    if let Some(change) = pair.fatal_change() {
        return pair.report_class(&change, pair.ranking());
    }
    pair.compare_modifiers();
    pair.compare_supertypes();
    pair.compare_members();
    pair.compare_obligations();
}

fn ranking(old: &Program, new: &Program, before: &Class) -> Ranking {
    let mut ranking = vec![(95, "compiled code that uses it no longer links")];
    let mut neighbours = new.checked_classes_in(before.package());
    if old.module_of(before).is_none()
        && neighbours
            .next()
            .is_some_and(|it| surface::is_concealed(new, it))
    {
        ranking.push((
            -50,
            "the new release shows that its package was never meant for use",
        ));
    }
    ranking
}

/// One class in both releases.
struct Pair<'a, 'p> {
    changes: &'a Changes<'p>,
    old: &'p Program,
    new: &'p Program,
    before: &'p Class,
    after: &'p Class,
    is_inheritable: bool,
}

impl<'p> Pair<'_, 'p> {
    fn ranking(&self) -> Ranking {
        ranking(self.old, self.new, self.before)
    }

    fn report_class(&self, change: &str, ranking: Ranking) {
        let evidence = |class| Evidence::of_class(class, format!("has `{}`", header(class)));
        self.changes.report(Change {
            rule: Rule::ApiIncompatible,
            subject: change.to_owned(),
            message: format!("`{}` {change}", self.before.dotted_name()),
            ranking,
            old: evidence(self.before),
            new: Some(evidence(self.after)),
        });
    }

    /// One that breaks every use, so that no other is worth telling.
    fn fatal_change(&self) -> Option<String> {
        let (before, after) = (self.before, self.after);
        if !after.has(access::PUBLIC) {
            Some("is no longer public".to_owned())
        } else if before.is_interface() != after.is_interface() {
            let kind = if after.is_interface() {
                "an interface"
            } else {
                "a class"
            };
            Some(format!("is now {kind}"))
        } else if self.old.module_of(before).is_some() && surface::is_concealed(self.new, after) {
            Some("is in a package that its module no longer exports".to_owned())
        } else {
            None
        }
    }

    fn compare_modifiers(&self) {
        let (before, after) = (self.before, self.after);
        if is_extensible(before) && after.has(access::FINAL) {
            self.report_class("is now final", self.ranking());
        } else if is_extensible(before) && after.is_sealed() {
            self.report_class("is now sealed", self.ranking());
        }
        let could_be_made = !before.has(access::ABSTRACT | access::INTERFACE)
            && before
                .methods()
                .any(|it| it.is_constructor() && it.has(access::PUBLIC));
        if could_be_made && after.has(access::ABSTRACT) {
            self.report_class("is now abstract", self.ranking());
        }
    }

    fn compare_supertypes(&self) {
        let (old, new) = (self.old, self.new);
        let had = surface::supertype_names(old, self.before);
        let has = surface::supertype_names(new, self.after);
        let could_be_named =
            |name: &&str| old.find_class(name).is_none_or(|it| is_exported(old, it));
        let lost: Vec<&str> = had
            .difference(&has)
            .copied()
            .filter(could_be_named)
            .collect();
        for &name in &lost {
            // The loss is told of the nearest class that has it, and of the nearest supertype.
            let follows_from = |other: &str| {
                let other = old.find_class(other).filter(|it| is_exported(old, it));
                other.is_some_and(|it| {
                    surface::supertype_names(old, it).contains(name)
                        && (it.is_checked() || lost.contains(&it.name()))
                })
            };
            if had.iter().any(|other| follows_from(other)) {
                continue;
            }
            let mut ranking = self.ranking();
            if has.difference(&had).any(|it| new.find_class(it).is_none()) {
                ranking.push((-50, "a new supertype is missing, and may extend it"));
            }
            let is_interface = old.find_class(name).map_or_else(
                || self.before.super_name() != Some(name),
                Class::is_interface,
            );
            let is_implemented = is_interface && !self.before.is_interface();
            let verb = if is_implemented {
                "implements"
            } else {
                "extends"
            };
            let name = name.replace('/', ".");
            self.report_class(&format!("no longer {verb} `{name}`"), ranking);
        }
    }

    fn compare_members(&self) {
        let mut members = surface::members(self.old, self.before);
        // A new declaration takes the place of an inherited one.
        for added in self.after.members().filter(|it| !it.has(access::SYNTHETIC)) {
            let was = self.old.find_member(self.before, added.reference());
            members.extend(was.filter(|&it| surface::is_written(it) && !members.contains(&it)));
        }
        for was in members {
            if !was.has(access::PUBLIC) && !self.is_inheritable {
                continue;
            }
            match self.new.find_member(self.after, was.reference()) {
                Some(is) => self.compare_member(was, is),
                None => self.report_removed(was),
            }
        }
    }

    /// As callers name it, whichever class declares it.
    fn spelling(&self, member: Member) -> String {
        let mut reference = member.reference();
        reference.class = self.before.name();
        spell(reference)
    }

    fn report_removed(&self, was: Member<'p>) {
        let mut wanted = was.reference();
        wanted.class = self.before.name();
        let mut ranking = self.ranking();
        let mut types = wanted
            .descriptor
            .split(';')
            .filter_map(|it| it.split_once('L'));
        let is_own_type = |(_, name)| self.old.find_class(name).is_some_and(Class::is_checked);
        if !self.new.knows_all_supertypes(self.after)
            && was
                .as_method()
                .is_some_and(|it| !it.is_constructor() && !it.is_static())
            && !types.any(is_own_type)
        {
            ranking.push((-50, "a supertype is missing, and may declare it"));
        }
        let same_parameters = |it: &Member| parameters(it.reference()) == parameters(wanted);
        let namesakes = || self.after.namesakes(wanted).filter(|it| it.has(VISIBLE));
        let retyped = namesakes().find(same_parameters);
        let new = match retyped.or_else(|| namesakes().next()) {
            Some(it) => Evidence::of_member(it, format!("has `{}`", it.declaration())),
            None => Evidence::of_class(self.after, "has nothing of that name there".to_owned()),
        };
        let message = match retyped {
            Some(it) => format!(
                "`{}` is removed; to the JVM, `{}` is another member",
                spell_with_type(wanted),
                it.spelling_with_type()
            ),
            None => format!("`{}` is removed", spell(wanted)),
        };
        self.changes.report(Change {
            rule: Rule::ApiRemoved,
            subject: format!("{} {}", wanted.class, wanted.descriptor),
            message,
            ranking,
            old: Evidence::of_member(was, format!("has `{}`", was.declaration())),
            new: Some(new),
        });
    }

    fn compare_member(&self, was: Member<'p>, is: Member<'p>) {
        let gained = |flag| is.has(flag) && !was.has(flag);
        let is_for_subclasses =
            was.reference().name == "<init>" && self.before.has(access::ABSTRACT);
        let needs_public = was.has(access::PUBLIC) && !is_for_subclasses;
        let can_be_overridden = self.is_inheritable && !was.has(access::STATIC);
        let change = if !is.has(if needs_public {
            access::PUBLIC
        } else {
            VISIBLE
        }) {
            format!("is now {}", is.visibility())
        } else if gained(access::STATIC) {
            "is now static".to_owned()
        } else if was.has(access::STATIC) && !is.has(access::STATIC) {
            "is no longer static".to_owned()
        } else if gained(access::FINAL) && (can_be_overridden || is.as_method().is_none()) {
            "is now final".to_owned()
        } else if gained(access::ABSTRACT) && can_be_overridden && !is_of_object(self.new, is) {
            "is now abstract".to_owned()
        } else {
            return;
        };
        let evidence =
            |it: Member<'p>| Evidence::of_member(it, format!("has `{}`", it.declaration()));
        let message = format!("`{}` {change}", self.spelling(was));
        // A member that the class only inherits, in both releases, is out of its hands.
        let (old, new) = if was.class().is_checked() || is.class().is_checked() {
            (evidence(was), evidence(is))
        } else {
            return;
        };
        self.changes.report(Change {
            rule: Rule::ApiIncompatible,
            subject: format!("{} {change}", self.before.name()),
            message,
            ranking: self.ranking(),
            old,
            new: Some(new),
        });
    }

    /// JLS 13.5.4 calls a new abstract method compatible: old subclasses link, and fail only if it
    /// is called on them.
    fn compare_obligations(&self) {
        if !is_extensible(self.before) || !is_extensible(self.after) || self.after.has(ANNOTATION) {
            return;
        }
        for method in self.new.abstract_methods(self.after) {
            let added = Member::Method(method);
            // An exported supertype that the class had before is told of its own.
            let is_told_elsewhere = method.class.id != self.after.id
                && is_exported(self.new, method.class)
                && self.old.inherits(self.before, method.class.name());
            if is_told_elsewhere
                || self
                    .old
                    .find_member(self.before, added.reference())
                    .is_some()
            {
                continue;
            }
            let name = descriptor::simple_name(self.before.name());
            self.changes.report(Change {
                rule: Rule::ApiIncompatible,
                subject: format!("{} is new and abstract", self.before.name()),
                message: format!(
                    "`{}` is new and abstract, so old subtypes of `{name}` fail when it is called",
                    self.spelling(added)
                ),
                ranking: vec![(45, "old subtypes still link, and fail only if it is called")],
                old: Evidence::of_class(self.before, "has no such method".to_owned()),
                new: Some(Evidence::of_member(
                    added,
                    format!("has `{}`", added.declaration()),
                )),
            });
        }
    }
}

/// An interface may declare a method of `Object` again, and every class still has it.
fn is_of_object(program: &Program, member: Member) -> bool {
    let object = program
        .superclass(member.class())
        .filter(|_| member.class().is_interface());
    object.is_some_and(|object| program.find_member(object, member.reference()).is_some())
}

fn kind(class: &Class) -> &'static str {
    if class.is_interface() {
        "interface"
    } else {
        "class"
    }
}

/// `public final class Shop extends Base implements Closeable`.
fn header(class: &Class) -> String {
    let modifiers = [
        (class.has(access::PUBLIC), "public "),
        (
            class.has(access::ABSTRACT) && !class.is_interface(),
            "abstract ",
        ),
        (class.has(access::FINAL), "final "),
        (class.is_sealed(), "sealed "),
    ];
    let mut text: String = modifiers.iter().filter(|it| it.0).map(|it| it.1).collect();
    text += &format!("{} {}", kind(class), descriptor::simple_name(class.name()));
    if let Some(parent) = class.super_name().filter(|&it| it != "java/lang/Object") {
        text += &format!(" extends {}", descriptor::simple_name(parent));
    }
    let interfaces: Vec<_> = class
        .interface_names()
        .map(descriptor::simple_name)
        .collect();
    if !interfaces.is_empty() {
        let verb = if class.is_interface() {
            "extends"
        } else {
            "implements"
        };
        text += &format!(" {verb} {}", interfaces.join(", "));
    }
    text
}

/// The descriptor without its result; `None` for a field.
fn parameters(member: MemberRef<'_>) -> Option<&str> {
    member
        .descriptor
        .rsplit_once(')')
        .map(|(parameters, _)| parameters)
}
