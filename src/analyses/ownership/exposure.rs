//! `own-exposure`: a class without ownership annotations shares its mutable state with its callers.

use crate::analyses::{Context, Defect, Step};
use crate::classfile::{access, descriptor};
use crate::ir::{self, Cfg, Kind, Op, Value};
use crate::link::{Graph, Links, Role};
use crate::program::{Class, Field, Method, Program};
use crate::rules::Rule;
use smallvec::{SmallVec, smallvec};

/// How many registers are followed back from one return or store.
const MOST_SOURCES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mutability {
    Always,
    /// It depends on what is stored.
    Container,
}

/// A field whose type and access make it representation.
struct Representation<'p> {
    field: Field<'p>,
    mutability: Mutability,
    /// The first store of something that can be changed.
    evidence: Option<Step>,
    returns: Vec<(Method<'p>, u16)>,
}

pub fn check<'p>(cx: &Context<'p>, class: &'p Class) {
    let hidden = class
        .fields()
        .filter(|it| !it.has(access::PUBLIC | access::SYNTHETIC));
    let representation = |field: Field<'p>| {
        let mutability = mutability(cx.graph, field.descriptor())?;
        Some(Representation {
            field,
            mutability,
            evidence: None,
            returns: Vec::new(),
        })
    };
    let mut fields: Vec<_> = hidden.filter_map(representation).collect();
    if fields.is_empty() || !class.has(access::PUBLIC) && is_implementation_detail(class) {
        return;
    }
    for method in class.methods().filter(|it| it.has_code()) {
        cx.guard(method, || {
            ir::lift(method).map(|cfg| scan(cx, &cfg, &mut fields))
        });
    }
    for Representation {
        field,
        evidence,
        returns,
        ..
    } in fields
    {
        let Some(evidence) = evidence else { continue };
        for (method, offset) in returns {
            let message = format!(
                "`{}()` hands out {}, which its caller can then change",
                method.name(),
                describe(field)
            );
            let here = Step {
                method: method.id(),
                offset,
                message: "it is returned here without a copy".to_owned(),
            };
            let defect = Defect::new(
                method.id(),
                offset,
                Rule::OwnExposure,
                field.name(),
                message,
            );
            cx.findings.report(defect.after([evidence.clone(), here]));
        }
    }
}

fn is_implementation_detail(class: &Class) -> bool {
    class
        .nesting()
        .is_some_and(|it| it.outer.is_none() || it.access & access::PRIVATE != 0)
}

fn mutability<'p>(graph: &Graph<'p>, descriptor: &str) -> Option<Mutability> {
    if descriptor.starts_with('[') {
        return Some(Mutability::Always);
    }
    let class = graph
        .program
        .find_class(descriptor::class_of(descriptor)?)?;
    let has = |role| class.is_platform() && graph.inherits_role(class, role);
    (has(Role::Mutable).then_some(Mutability::Always))
        .or_else(|| has(Role::MaybeMutable).then_some(Mutability::Container))
}

fn scan<'p>(cx: &Context<'p>, cfg: &Cfg<'p>, fields: &mut [Representation<'p>]) {
    // Protected methods are how a class and its subclasses share one representation.
    let is_open = cfg.method.has(access::PUBLIC) && !cfg.is_generated;
    let links = cx.graph.links(cfg.class());
    let position = |fields: &[Representation], access: Value| {
        let is_own = match cfg[access].op {
            Op::GetField(_) | Op::PutField(_) => cfg.this() == Some(cfg.operands(access)[0]),
            _ => true,
        };
        let field = links.field_at(cfg, access)?.field.filter(|_| is_own)?;
        fields.iter().position(|it| it.field == field)
    };
    for (inst, details) in cfg.insts() {
        match (details.op, cfg.operands(inst)) {
            (Op::Return(Kind::Reference), &[returned]) if is_open => {
                for source in sources(links, cfg, returned) {
                    if let Some(index) = position(fields, source)
                        .filter(|&it| !is_replaced(links, cfg, source, fields[it].field))
                    {
                        fields[index].returns.push((cfg.method, details.offset));
                    }
                }
            }
            (Op::PutField(_) | Op::PutStatic(_), &[.., stored]) => {
                if let Some(index) = position(fields, inst) {
                    note_store(cx, cfg, is_open, inst, stored, &mut fields[index]);
                }
            }
            _ => {}
        }
    }
}

fn note_store(
    cx: &Context,
    cfg: &Cfg,
    is_open: bool,
    store: Value,
    stored: Value,
    target: &mut Representation,
) {
    let (field, offset) = (target.field, cfg[store].offset);
    let step = |message| Step {
        method: cfg.method.id(),
        offset,
        message,
    };
    for source in sources(cx.graph.links(cfg.class()), cfg, stored) {
        let is_adopted =
            is_open && matches!(cfg[source].op, Op::Parameter(_)) && cfg.this() != Some(source);
        if is_adopted {
            let parameter = cfg.describe(source, 0);
            let message = format!(
                "{parameter} is kept as {}, which the caller can still change",
                describe(field)
            );
            let defect = Defect::at(cfg, store, Rule::OwnExposure, field.name(), message);
            let here = step("it is stored here without a copy".to_owned());
            cx.findings.report(defect.after([here]));
        }
        if target.evidence.is_none()
            && (is_adopted || is_changeable(cx.program, cfg, source, target.mutability))
        {
            target.evidence = Some(step(format!(
                "`{}` gets a mutable object here",
                field.name()
            )));
        }
    }
}

fn is_changeable(program: &Program, cfg: &Cfg, source: Value, mutability: Mutability) -> bool {
    match cfg[source].op {
        Op::Null => false,
        Op::NewArray(_) => cfg[cfg.operands(source)[0]].op != Op::Number(0),
        Op::New(class) if mutability == Mutability::Container => program
            .resolve_class(cfg.class(), class)
            .is_some_and(Class::is_platform),
        // A shared constant is usually an empty array.
        Op::GetStatic(_) => false,
        _ => mutability == Mutability::Always,
    }
}

/// Whether the method goes on to store something else in the field, and so gives the object up.
fn is_replaced(links: Links, cfg: &Cfg, read: Value, field: Field) -> bool {
    let mut later = cfg
        .block_insts(cfg.block_of(read))
        .filter(|&inst| inst > read);
    later.any(|inst| match (cfg[inst].op, cfg.operands(inst)) {
        (Op::PutField(index) | Op::PutStatic(index), &[.., stored]) => {
            links.field(index).field == Some(field) && !sources(links, cfg, stored).contains(&read)
        }
        _ => false,
    })
}

/// The registers that `value` can be, or be a view of.
fn sources(links: Links, cfg: &Cfg, value: Value) -> SmallVec<[Value; 4]> {
    let (mut met, mut sources): (SmallVec<[Value; 8]>, SmallVec<_>) =
        (smallvec![value], SmallVec::new());
    let mut next = 0;
    while let Some(&value) = met.get(next).filter(|_| next < MOST_SOURCES) {
        next += 1;
        let is_view = || {
            links
                .call(cfg, value)
                .is_some_and(|it| it.callee.roles.has(Role::ViewOf))
        };
        let inputs = match (cfg[value].op, cfg.operands(value)) {
            (Op::Phi { .. } | Op::Cast(_), operands) => operands,
            (Op::Invoke(..), [first, ..]) if is_view() => std::slice::from_ref(first),
            _ => {
                sources.push(value);
                continue;
            }
        };
        for input in inputs {
            if !met.contains(input) {
                met.push(*input);
            }
        }
    }
    sources
}

fn describe(field: Field) -> String {
    let ty = descriptor::source_name(field.descriptor());
    format!(
        "the `{}` in field `{}`",
        ty.rsplit('.').next().unwrap_or(&ty),
        field.name()
    )
}
