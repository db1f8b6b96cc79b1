//! The summaries of small methods.

use super::{Arguments, FieldFact, Inference, Returns, Settings, Summary, Traits};
use crate::contracts::Contracts;
use crate::dataflow::FieldSet;
use crate::input::{InputOptions, Sources};
use crate::link::Graph;
use crate::program::Program;
use crate::stubs::Stubs;
use crate::support::testing::compile;
use std::path::Path;

pub fn with_inference(input: &Path, work: impl for<'p> FnOnce(&Inference<'p>, &'p Program)) {
    let program = Program::load(Sources::open(
        &[input.into()],
        &[],
        None,
        &InputOptions::default(),
    ));
    let stubs = Stubs::load(&[]).unwrap();
    let contracts = Contracts::new(&program, &stubs, false);
    let graph = Graph::build(&contracts);
    work(
        &Inference::solve(&graph, Settings::default(), &()),
        &program,
    );
}

/// Gives `check` the summary of each method of a public class with these members, by name.
fn with_summaries(members: &str, check: impl FnOnce(&dyn Fn(&str) -> Summary)) {
    let classes = compile("A", &format!("public class A {{ {members} }}"));
    with_inference(classes.path(), |inference, program| {
        let methods = program.find_class("A").unwrap().methods();
        check(&|name| {
            inference
                .summary(methods.clone().find(|it| it.name() == name).unwrap())
                .clone()
        });
    });
}

#[test]
fn results_and_arguments() {
    let members = r#"
        static String never() { throw new Error(); }
        static String object() { return "a"; }
        static String nullable(int n) { return n > 0 ? object() : null; }
        static String passesOn(String s) { return s == null ? null : object(); }
        static int needs(String always, String atTimes) { return always.isEmpty() ? atTimes.length() : 0; }
        static int delegates(String s) { return needs(s, ""); }
        static void rejects(String s) { if (s == null) throw new IllegalArgumentException(); }"#;
    with_summaries(members, |of| {
        let results = ["never", "object", "nullable"].map(|it| of(it).returns);
        assert_eq!(
            results,
            [Returns::Never, Returns::NonNull, Returns::Nullable]
        );
        assert_eq!(of("passesOn").null_sources, Arguments(1));
        assert!(of("passesOn").has(Traits::NULL_ONLY_FROM_ARGUMENTS));
        assert_eq!(
            (of("needs").requires, of("needs").may_require),
            (Arguments(1), Arguments(3))
        );
        assert_eq!(of("delegates").fails_on_null, Arguments(1));
        assert_eq!(of("rejects").rejects, Arguments(1));
    });
}

#[test]
fn an_overridable_body_proves_nothing() {
    let members = r#"
        public String hook() { throw new UnsupportedOperationException(); }
        public String name() { return "a"; }
        public final String fixed() { return "a"; }
        String afterHook() { hook(); return null; }
        String viaName() { return name(); }
        String viaFixed() { return fixed(); }"#;
    with_summaries(members, |of| {
        let results = ["afterHook", "viaName", "viaFixed"].map(|it| of(it).returns);
        assert_eq!(
            results,
            [Returns::Nullable, Returns::Unknown, Returns::NonNull]
        );
    });
}

#[test]
fn fields_are_followed_exactly() {
    let members = "
        String a, b;
        final void clear() { a = null; }
        void viaClear() { clear(); }
        String getB() { return b; }";
    with_summaries(members, |of| {
        let [(cleared, FieldFact::Cleared)] = *of("viaClear").fields() else {
            panic!("{:?}", of("viaClear"));
        };
        let [(returned, FieldFact::Returned)] = *of("getB").fields() else {
            panic!("{:?}", of("getB"));
        };
        assert_eq!(
            of("viaClear").writes,
            FieldSet::Some([cleared.field].into())
        );
        assert_ne!(cleared.field, returned.field);
    });
}

#[test]
fn a_null_travels_round_a_long_cycle() {
    let step = |it| {
        format!(
            "static String m{it}(int n) {{ return m{}(n); }}",
            (it + 1) % 300
        )
    };
    let first = "static String m0(int n) { return n == 0 ? null : m1(n - 1); }";
    with_summaries(
        &format!("{first} {}", String::from_iter((1..300).map(step))),
        |of| {
            assert!((0..300).all(|it| of(&format!("m{it}")).returns == Returns::Nullable));
        },
    );
}
