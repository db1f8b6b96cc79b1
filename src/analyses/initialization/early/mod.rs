//! `init-read`: a field is read while it still has its default value.
//!
//! This is interprocedural analysis of upward-exposed uses (Callahan, 1988). A method's summary has
//! the subject's fields that it assigns, and the uses that a field's value from before the call can
//! reach, each with the tests on the way. A caller drops the uses of what it has assigned, and
//! decides the tests that its arguments and fields decide. What is still exposed at the start of an
//! initializer is an early read, as every field has its default value there.
//!
//! Such a read is often meant: a lazy getter tests for null, and a counter starts from zero. So
//! `report` goes by what is done with the value.

mod calls;
mod domain;
mod guards;
mod heap;
mod report;
mod statics;
mod subject;
mod summary;
mod terms;
mod transfer;
mod uses;

use super::non_null::is_framework_initializer;
use crate::analyses::Context;
use crate::program::{Class, Method};
use crate::summaries::Summaries;
use domain::EarlyReads;
use rayon::prelude::*;
use statics::StaticAccesses;
use subject::Subject;
use summary::Invocation;

/// Each summary is about one class's fields, so those of a batch can be dropped before the next.
const CLASSES_AT_ONCE: usize = 512;

pub fn check<'p>(cx: &Context<'p>) {
    let statics = StaticAccesses::solve(cx);
    let is_root = |method: Method<'p>| {
        let may_read_early = match (method.is_initializer(), method.is_static()) {
            (true, true) => statics.may_read_early(method),
            (true, false) => !subject::only_stores(cx.graph, method, method.class),
            (false, is_static) => !is_static && is_framework_initializer(cx, method),
        };
        Ok(may_read_early && Subject::of(method).has_fields(cx.program))
    };
    let of_class = |class: &'p Class| {
        let methods = class
            .methods()
            .filter(|it| it.has_code() && (it.is_initializer() || cx.strict));
        methods.filter(|&it| cx.guard(it, || is_root(it)) == Some(true))
    };
    let domain = EarlyReads {
        cx,
        statics: &statics,
    };
    let mut exposed = Vec::new();
    for classes in Vec::from_iter(cx.program.checked_classes()).chunks(CLASSES_AT_ONCE) {
        let roots: Vec<Method> = classes
            .par_iter()
            .copied()
            .flat_map_iter(of_class)
            .collect();
        let mut summaries = Summaries::default();
        summaries.solve(&domain, roots.iter().copied().map(Invocation::of_root));
        exposed.extend(roots.into_iter().filter_map(|root| {
            Some((
                root,
                summaries.get(Invocation::of_root(root))?.exposed.clone(),
            ))
        }));
    }
    report::report(cx, exposed.iter().map(|(root, uses)| (*root, &uses[..])));
}
