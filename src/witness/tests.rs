//! The search on small methods, and against the dataflow on real ones.

use super::{Ending, Goal, Path, Verdict, follow};
use crate::analyses::nullness::infer::Inference;
use crate::analyses::nullness::infer::flow::NullFlow;
use crate::analyses::nullness::infer::tests::with_inference;
use crate::analyses::nullness::infer::view::View;
use crate::dataflow;
use crate::ir::{Kind, Op, Value};
use crate::program::Method;
use crate::support::testing::{compile, corpus};
use std::collections::BTreeSet;

/// Notes what each path knows of the references that an instruction is given.
#[derive(Default)]
struct Truths(BTreeSet<(Value, Value, Option<bool>)>);

impl<'p> Goal<'p> for Truths {
    type Mark = ();

    const ENTERS_CALLS: bool = true;

    fn at_inst(&mut self, path: &mut Path<'_, 'p>, (): &mut (), inst: Value) -> Verdict {
        let cfg = path.cfg();
        if !matches!(cfg[inst].op, Op::Phi { .. }) {
            for &operand in cfg
                .operands(inst)
                .iter()
                .filter(|&&it| cfg[it].kind == Kind::Reference)
            {
                self.0
                    .insert((inst, operand, path.truth(path.term(operand))));
            }
        }
        Verdict::Continue
    }
}

fn search<'p>(inference: &Inference<'p>, method: Method<'p>) -> (Truths, Ending) {
    let knowledge = inference.knowledge();
    let mut truths = Truths::default();
    let ending = follow(
        knowledge,
        &knowledge.graph.body(method).unwrap(),
        &mut truths,
        (),
    );
    (truths, ending)
}

#[test]
fn returns_null_only_on_paths_that_contradict_no_branch() {
    let cases = [
        (
            "String s = n > 5 ? null : \"\"; return n == 9 ? s : \"\";",
            true,
        ),
        (
            "String s = n > 5 ? null : \"\"; return n == 3 ? s : \"\";",
            false,
        ),
        (
            "String s = n > 5 ? null : \"\"; return n * 2 == 8 ? s : \"\";",
            false,
        ),
        (
            "Integer b = n; String s = n > 0 ? \"\" : null; return b > 0 ? s : \"\";",
            false,
        ),
        (
            "String s = o instanceof Number ? \"\" : null; return o instanceof Long ? s : \"\";",
            false,
        ),
        (
            "String s = o instanceof Long ? \"\" : null; return o instanceof Number ? s : \"\";",
            true,
        ),
        (
            "String s = o instanceof Long ? null : \"\"; return o instanceof String ? s : \"\";",
            false,
        ),
        (
            "return new java.util.ArrayList<>().isEmpty() ? \"\" : null;",
            false,
        ),
        ("String[] a = {null, \"\"}; return a[1];", false),
        ("String[] a = {null, \"\"}; return a[0];", true),
        (
            "String s = isSmall(n) ? \"\" : null; return n == 1 ? s : \"\";",
            false,
        ),
        ("((java.util.Iterator<?>) o).remove(); return null;", true),
        ("fail(); return null;", false),
    ];
    let methods = (cases.iter().zip(0..))
        .map(|((body, _), it)| format!("static String m{it}(int n, Object o) {{ {body} }}"));
    let helpers =
        "static boolean isSmall(int n) { return n < 4; } static void fail() { throw new Error(); }";
    let classes = compile(
        "A",
        &format!("class A {{ {helpers} {} }}", String::from_iter(methods)),
    );
    with_inference(classes.path(), |inference, program| {
        for ((source, is_expected), number) in cases.into_iter().zip(0..) {
            let mut methods = program.find_class("A").unwrap().methods();
            let method = methods
                .find(|it| it.name() == format!("m{number}"))
                .unwrap();
            let body = inference.knowledge().graph.body(method).unwrap();
            let returns_null =
                (search(inference, method).0)
                    .0
                    .into_iter()
                    .any(|(inst, _, truth)| {
                        matches!(body.cfg[inst].op, Op::Return(_)) && truth == Some(false)
                    });
            assert_eq!(returns_null, is_expected, "{source}");
        }
    });
}

#[test]
fn never_contradicts_the_dataflow() {
    let jar = corpus()
        .into_iter()
        .find(|it| it.to_string_lossy().contains("commons-compress"));
    with_inference(&jar.unwrap(), |inference, program| {
        let mut random = fastrand::Rng::with_seed(14);
        let methods = program.checked_classes().flat_map(|it| it.methods());
        let mut compared = 0;
        for method in methods.filter(|it| it.has_code() && random.bool()) {
            let body = inference.knowledge().graph.body(method).unwrap();
            let view = View::new(inference.knowledge(), &body.cfg, &body.sites);
            let (flow, found) = (NullFlow::new(&view), search(inference, method).0);
            dataflow::run(&flow, &body.cfg, |inst, state| {
                for &operand in body.cfg.operands(inst) {
                    if let Some(proven) = flow.get(state, operand).truth() {
                        compared += usize::from(found.0.contains(&(inst, operand, Some(proven))));
                        assert!(
                            !found.0.contains(&(inst, operand, Some(!proven))),
                            "{method:?}: {operand} at {inst}"
                        );
                    }
                }
            })
            .unwrap();
        }
        assert!(compared > 10_000, "{compared}");
    });
}
