//! A toy system on the JDK's own generic classes: `0` marks a tainted type, and `1` a clean one.

use super::read::Reader;
use super::subtyping::{Subtyping, Variance};
use super::types::{Form, Parts, Qualifier, Type};
use super::variables::TypeVariables;
use crate::input::{InputOptions, Sources};
use crate::program::{Class, Program};
use crate::stubs::AnnotatedType;
use crate::stubs::signature::Signature;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Taint {
    #[default]
    Unwritten,
    Clean,
    Tainted,
}

impl Qualifier for Taint {
    fn applied_to(self, argument: Self) -> Self {
        match self {
            Self::Unwritten => argument,
            written => written,
        }
    }
}

fn taint(ty: &AnnotatedType) -> Taint {
    match ty.annotations.first().map(|it| it.simple_name()) {
        Some("Nullable") => Taint::Tainted,
        Some(_) => Taint::Clean,
        None => Taint::Unwritten,
    }
}

struct Toy<'p> {
    program: &'p Program,
    variables: TypeVariables<'p>,
}

impl Toy<'_> {
    fn read(&self, class: &Class, ty: &AnnotatedType) -> Type<Taint> {
        Reader::new(&self.variables, class, &[], |ty, _| taint(ty)).read(ty, taint(ty))
    }

    /// A type as `Map<K, V>` would write it, with `u/` for `java/util/`.
    fn ty(&self, text: &str) -> Type<Taint> {
        let text = text.replace("u/", "java/util/");
        let map = self.program.find_class("java/util/Map").unwrap();
        self.read(map, &Signature::with_nullness_digits(&text).ty().unwrap())
    }
}

impl<'p> Subtyping<'p, Taint> for Toy<'p> {
    fn program(&self) -> &'p Program {
        self.program
    }

    fn supertypes(&self, class: &'p Class) -> Parts<Taint> {
        let text = class.attributes().text("Signature");
        let written = text.and_then(|text| Signature::new(text).class());
        let supertypes = written.iter().flat_map(|it| &it.supertypes);
        supertypes.map(|ty| self.read(class, ty)).collect()
    }

    fn fits(&mut self, value: &Type<Taint>, slot: &Type<Taint>, _: Variance) -> bool {
        (value.qualifier, slot.qualifier) != (Taint::Tainted, Taint::Clean)
    }
}

fn with_toy(test: impl FnOnce(Toy)) {
    let program = &Program::load(Sources::open(&[], &[], None, &InputOptions::default()));
    let variables = TypeVariables::new(program);
    test(Toy { program, variables });
}

#[test]
fn arguments_are_invariant_and_wildcards_and_arrays_are_not() {
    let rows = [
        ("L1u/Date;", "L0u/Date;", true),
        ("L0u/Date;", "L1u/Date;", false),
        ("[L1u/Date;", "[L0u/Date;", true),
        ("[L0u/Date;", "[L1u/Date;", false),
        (
            "Lu/ArrayList<L0u/Date;>;",
            "Lu/Collection<L0u/Date;>;",
            true,
        ),
        (
            "Lu/ArrayList<L0u/Date;>;",
            "Lu/Collection<L1u/Date;>;",
            false,
        ),
        ("Lu/List<L1u/Date;>;", "Lu/List<L0u/Date;>;", false),
        ("Lu/List<L1u/Date;>;", "Lu/List<+L0u/Date;>;", true),
        ("Lu/List<+L0u/Date;>;", "Lu/List<+L1u/Date;>;", false),
        ("Lu/List<L0u/Date;>;", "Lu/List<-L1u/Date;>;", true),
        ("Lu/List<-L1u/Date;>;", "Lu/List<-L0u/Date;>;", false),
        ("Lu/List<[L1u/Date;>;", "Lu/List<[L0u/Date;>;", false),
        ("Lu/List;", "Lu/List<L1u/Date;>;", true),
    ];
    with_toy(|mut toy| {
        for (value, slot, expected) in rows {
            let answer = toy.is_subtype(&toy.ty(value), &toy.ty(slot));
            assert_eq!(answer, expected, "{value} <: {slot}");
        }
    });
}

#[test]
fn a_viewpoint_adapts_the_declaration_but_not_the_arguments() {
    with_toy(|toy| {
        let declared = toy.ty("L1u/Map<TK;L1u/List<T1V;>;>;");
        let arguments = [toy.ty("L1u/Date;"), toy.ty("L0u/UUID;")];
        assert_eq!(
            declared.substitute(&arguments),
            toy.ty("L1u/Map<L1u/Date;L1u/List<L1u/UUID;>;>;")
        );
        let through_tainted = |written| match written {
            Taint::Clean => Taint::Tainted,
            other => other,
        };
        assert_eq!(
            declared.adapt(&arguments, &through_tainted),
            toy.ty("L0u/Map<L1u/Date;L0u/List<L0u/UUID;>;>;")
        );
    });
}

#[test]
fn repeated_substitution_stays_small() {
    with_toy(|toy| {
        let pair = toy.ty("Lu/Map<TK;TK;>;");
        let doubled = |ty: &Type<Taint>| Some(pair.substitute(std::slice::from_ref(ty)));
        let mut types = std::iter::successors(Some(pair.clone()), doubled).take(8);
        assert!(types.any(|ty| ty.form == Form::Unknown));
    });
}
