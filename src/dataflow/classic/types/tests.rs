//! Flow types against the types that javac wrote down for the verifier.

use super::{FlowType, Type, VariableTypes};
use crate::dataflow::classic::LiveVariables;
use crate::dataflow::solve;
use crate::input::{InputOptions, Sources};
use crate::ir::{self, Cfg, Kind};
use crate::program::{Class, Method, Program};
use crate::support::testing::Jdk;
use cafebabe::attributes::{AttributeData, AttributeInfo, StackMapEntry, VerificationType};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A local as a frame gives it: its kind, and for an object its class constant's text.
type Local = (Kind, Option<String>);

#[test]
fn every_live_local_of_java_base_fits_its_stack_map_frame() {
    let base = [Jdk::V17.home().join("jmods/java.base.jmod")];
    let program = Program::load(Sources::open(&base, &[], None, &InputOptions::default()));
    let classes = program.par_checked_classes();
    let results: Vec<_> = classes
        .flat_map_iter(|it| compare_class(&program, it))
        .collect();
    let misfits: Vec<&String> = results.iter().filter_map(|it| it.as_ref().err()).collect();
    println!("{} live locals compared", results.len());
    assert!(results.len() > 250_000, "{}", results.len());
    assert!(misfits.is_empty(), "{misfits:#?}");
}

fn compare_class(program: &Program, class: &Class) -> Vec<Result<(), String>> {
    let bytes = program.sources().read(class.id.index()).unwrap();
    let mut options = cafebabe::ParseOptions::default();
    let parsed = cafebabe::parse_class_with_options(&bytes, options.parse_bytecode(false)).unwrap();
    let mut results = Vec::new();
    for (method, parsed) in class.methods().zip(&parsed.methods) {
        if let Some(table) = stack_map(&parsed.attributes) {
            let cfg = ir::lift_with_reads(method).unwrap();
            compare_method(program, &cfg, &frames(method, table), &mut results);
        }
    }
    results
}

fn compare_method(
    program: &Program,
    cfg: &Cfg,
    frames: &BTreeMap<u16, Vec<Local>>,
    results: &mut Vec<Result<(), String>>,
) {
    let analysis = VariableTypes { program };
    let (types, live) = (
        solve(&analysis, cfg).unwrap(),
        solve(&LiveVariables, cfg).unwrap(),
    );
    for block in cfg.blocks() {
        let offset = cfg.block_offset(block);
        let Some(frame) = frames.get(&offset) else {
            continue;
        };
        for slot in live.at_start(block).unwrap().0.iter() {
            let value = types.at_start(block).unwrap().0.get(slot as u16);
            let fits = value
                .zip(frame.get(slot))
                .is_some_and(|(value, (kind, class))| {
                    let fits_class = |class: &String| {
                        FlowType::of(cfg, value).fits(program, Type::named(class).unwrap())
                            == Some(true)
                    };
                    cfg[value].kind == *kind && class.as_ref().is_none_or(fits_class)
                });
            let misfit = || {
                let inferred = value.map(|value| FlowType::of(cfg, value));
                format!(
                    "{:?} at {offset}, local {slot}: {inferred:?} is no {:?}",
                    cfg.method,
                    frame.get(slot)
                )
            };
            results.push(fits.then_some(()).ok_or_else(misfit));
        }
    }
}

fn stack_map<'a>(attributes: &'a [AttributeInfo<'a>]) -> Option<&'a [StackMapEntry<'a>]> {
    attributes
        .iter()
        .find_map(|attribute| match &attribute.data {
            AttributeData::Code(code) => stack_map(&code.attributes),
            AttributeData::StackMapTable(table) => Some(&table[..]),
            _ => None,
        })
}

/// The locals of each frame, by its offset and then by slot (JVMS 4.7.4).
fn frames(method: Method, table: &[StackMapEntry]) -> BTreeMap<u16, Vec<Local>> {
    let this =
        (!method.is_static()).then(|| (Kind::Reference, Some(method.class.name().to_owned())));
    let parameter = |descriptor: &str| {
        let class = crate::classfile::descriptor::class_of(descriptor).unwrap_or(descriptor);
        let kind = Kind::of(descriptor);
        (kind, (kind == Kind::Reference).then(|| class.to_owned()))
    };
    let mut locals: Vec<Local> = this
        .into_iter()
        .chain(method.parameters().map(parameter))
        .collect();
    let (mut frames, mut next_offset) = (BTreeMap::new(), 0);
    for entry in table {
        let delta = match entry {
            StackMapEntry::Same { offset_delta }
            | StackMapEntry::SameLocals1StackItem { offset_delta, .. } => offset_delta,
            StackMapEntry::Chop {
                offset_delta,
                chop_count,
            } => {
                locals.truncate(locals.len() - usize::from(*chop_count));
                offset_delta
            }
            StackMapEntry::Append {
                offset_delta,
                locals: more,
            } => {
                locals.extend(more.iter().map(local));
                offset_delta
            }
            StackMapEntry::FullFrame {
                offset_delta,
                locals: all,
                ..
            } => {
                locals = all.iter().map(local).collect();
                offset_delta
            }
        };
        let slots = |it: &Local| {
            std::iter::once(it.clone()).chain(it.0.is_wide().then_some((Kind::Void, None)))
        };
        frames.insert(next_offset + delta, locals.iter().flat_map(slots).collect());
        next_offset += delta + 1;
    }
    frames
}

fn local(entry: &VerificationType) -> Local {
    match entry {
        VerificationType::Top => (Kind::Void, None),
        VerificationType::Integer => (Kind::Int, None),
        VerificationType::Float => (Kind::Float, None),
        VerificationType::Long => (Kind::Long, None),
        VerificationType::Double => (Kind::Double, None),
        VerificationType::Object { class_name } => (Kind::Reference, Some(class_name.to_string())),
        _ => (Kind::Reference, None),
    }
}
