//! `init-escape`: other code gets hold of an object whose constructor is still running.
//!
//! A flow-insensitive escape analysis of one object. The summary of a method and its argument lists
//! the escapes in it and in the class's own methods that it calls. Lists only grow, so cycles settle.

use super::helpers::Helpers;
use crate::analyses::{Context, Defect, Step};
use crate::classfile::{access, descriptor};
use crate::contracts::{Nullness, Provenance};
use crate::dataflow::{Must, solve};
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::link::{Call, Role};
use crate::program::{Class, Field, Method, MethodId};
use crate::rules::Rule;
use crate::stubs::Annotation;
use crate::summaries::{Domain, Lookup, Summaries};
use crate::support::bits::BitSet;

/// A method, and its parameter that holds the object.
type Key = (MethodId, Value);
/// Each escape, with the instruction of the summarized method that leads to it.
type Summary = Vec<(Value, Defect)>;

pub fn check(cx: &Context) {
    let methods = cx.program.checked_classes().flat_map(Class::methods);
    let constructors = methods.filter(|it| it.is_constructor() && it.has_code());
    let key = |constructor: Method| (constructor.id(), Value::from_index(0));
    let mut summaries = Summaries::default();
    summaries.solve(&Escapes(*cx), constructors.clone().map(key));
    for constructor in constructors {
        let escapes = summaries.get(key(constructor)).map_or(&[][..], |it| it);
        for (_, defect) in escapes {
            cx.findings.report(defect.clone());
        }
        if cx.strict && !escapes.is_empty() {
            cx.guard(constructor, || check_fields(cx, constructor, escapes));
        }
    }
}

/// Whoever gets the object trusts its non-null fields, so all must be assigned by then.
fn check_fields<'p>(
    cx: &Context<'p>,
    constructor: Method<'p>,
    escapes: &[(Value, Defect)],
) -> Result<(), LiftError> {
    let is_non_null = |field: &Field| {
        let info = cx.graph.field(field.id());
        (info.contract.nullness, info.contract.provenance)
            == (Nullness::NonNull, Provenance::Declared)
            && info.is_reference
            && !info.contract.is_injected
            && !field.has(access::STATIC | access::SYNTHETIC)
    };
    let fields: Vec<Field> = constructor.class.fields().filter(is_non_null).collect();
    let cfg = &cx.graph.body(constructor)?.cfg;
    let mut helpers = Helpers::new(cx, constructor.class);
    let analysis = helpers.analysis(cfg);
    let solution = solve(&analysis, cfg)?;
    for (inst, escape) in escapes {
        if let Some((_, Must(assigned))) = solution.at(*inst)
            && let Some(field) = fields.iter().find(|it| !assigned.contains(it.index.into()))
        {
            let name = field.name();
            let message = format!(
                "`{name}` can be read before it is assigned: {}",
                escape.message
            );
            let defect = Defect::new(escape.method, escape.offset, Rule::InitRead, name, message);
            cx.findings.report(defect.after(escape.trace.clone()));
        }
    }
    Ok(())
}

/// What a call does with an argument that is the object or holds it.
enum Passing<'p> {
    Harmless,
    /// The new object holds it.
    Constructs,
    Helper(Method<'p>),
    Escapes(String),
}

struct Escapes<'p>(Context<'p>);

impl Domain for Escapes<'_> {
    type Key = Key;
    type Summary = Summary;

    fn unknown(&self, _: Key) -> Summary {
        Vec::new()
    }

    fn start_of_cycle(&self, _: Key, _: usize) -> Summary {
        Vec::new()
    }

    fn affects_readers(&self, old: &Summary, new: &Summary, _: usize) -> bool {
        old.len() != new.len()
    }

    fn evaluate(&self, key: Key, others: Lookup<Key, Summary>) -> Result<Summary, LiftError> {
        let (method, this) = (self.0.program.method(key.0), key.1);
        let (cfg, links) = (
            &self.0.graph.body(method)?.cfg,
            self.0.graph.links(method.class),
        );
        // `this`, and the lambdas and inner objects that hold it; and its fields that hold those.
        let (mut holders, mut holding_fields) = (BitSet::new(cfg.value_count()), Vec::new());
        holders.insert(this.index());
        let mut escapes = Summary::new();
        for (inst, _) in cfg.insts().filter(|_| !cfg.is_irregular) {
            let operands = cfg.operands(inst);
            let holds = |operand: &Value| holders.contains(cfg.uncast(*operand).index());
            let Some(position) = operands.iter().rposition(holds) else {
                continue;
            };
            let is_this = cfg.uncast(operands[position]) == this;
            let is_stored = position + 1 == operands.len();
            let name = cfg.member(inst).unwrap_or_default().name;
            let how = match cfg[inst].op {
                Op::GetField(field) if !holding_fields.contains(&field) => continue,
                Op::Lambda(_) | Op::Phi { .. } | Op::GetField(_) => {
                    holders.insert(inst.index());
                    continue;
                }
                Op::PutField(field) if is_stored && holds(&operands[0]) => {
                    holding_fields.push(field);
                    continue;
                }
                Op::PutField(_) if is_stored => {
                    format!("is stored in the field `{name}` of another object")
                }
                Op::PutStatic(_) => format!("is stored in the static field `{name}`"),
                Op::ArrayStore(_) if is_stored => "is stored in an array".to_owned(),
                _ => match links
                    .call(cfg, inst)
                    .map(|it| self.passing(cfg, inst, it, position, is_this))
                {
                    None | Some(Passing::Harmless) => continue,
                    Some(Passing::Escapes(how)) => how,
                    Some(Passing::Constructs) => {
                        holders.insert(operands[0].index());
                        continue;
                    }
                    Some(Passing::Helper(helper)) => {
                        let inner = others.get((helper.id(), Value::from_index(position)));
                        add_from_helper(cfg, inst, inner.map_or(&[], |it| it), &mut escapes);
                        continue;
                    }
                },
            };
            // Compilers name their own helpers so, as in Scala's `$init$`.
            if !cfg.is_generated_at(inst) && !name.starts_with('$') {
                escapes.push((inst, defect(cfg, inst, is_this, &how)));
            }
        }
        Ok(escapes)
    }

    fn on_failure(&self, (method, _): Key, cause: LiftError) {
        self.0.skip_if_checked(method, cause);
    }
}

impl<'p> Escapes<'p> {
    fn passing(
        &self,
        cfg: &Cfg<'p>,
        inst: Value,
        call: Call<'p>,
        position: usize,
        is_this: bool,
    ) -> Passing<'p> {
        let (graph, class, callee) = (self.0.graph, cfg.class(), call.callee.method);
        let member = cfg.member(inst).unwrap_or_default();
        if callee.is_some_and(|it| self.accepts_unfinished(it, position)) {
            return Passing::Harmless;
        } else if member.name == "<init>" {
            return Passing::Constructs;
        }
        let is_receiver =
            position == 0 && matches!(cfg[inst].op, Op::Invoke(it, _) if it.has_receiver());
        let how = match callee.filter(|_| is_this) {
            Some(callee) if is_receiver && self.can_be_overridden(cfg, inst, callee) => {
                format!(
                    "reaches `{}()`, which a subclass can override,",
                    member.name
                )
            }
            Some(callee) if callee.class.id == class.id && graph.has_body(callee) => {
                return Passing::Helper(callee);
            }
            _ if is_receiver && !is_this && call.callee.roles.has(Role::StartsThread) => {
                "is handed to a thread that is started".to_owned()
            }
            _ if is_receiver || (!is_this && graph.calls_back(call.callee)) => {
                return Passing::Harmless;
            }
            _ => {
                let owner = descriptor::simple_name(member.class);
                format!("is passed to `{owner}.{}()`", member.name)
            }
        };
        Passing::Escapes(how)
    }

    fn can_be_overridden(&self, cfg: &Cfg<'p>, call: Value, callee: Method<'p>) -> bool {
        let (program, class) = (self.0.program, cfg.class());
        matches!(cfg[call].op, Op::Invoke(dispatch, _) if dispatch.is_virtual())
            && (class.has(access::PUBLIC) || program.direct_subtypes(class).len() > 0)
            && !class.has(access::FINAL)
            && (program.select(class, callee)).is_some_and(Method::is_overridable)
    }

    /// Whether the callee declares that this argument may be under construction.
    fn accepts_unfinished(&self, callee: Method<'p>, position: usize) -> bool {
        const MARKS: [&str; 2] = ["UnderInitialization", "UnknownInitialization"];
        let is_mark = |mark: &Annotation| MARKS.contains(&mark.simple_name());
        let Some(declaration) = self.0.contracts.annotated(callee) else {
            return false;
        };
        match position.checked_sub(usize::from(!callee.is_static())) {
            Some(index) => {
                (declaration.parameters.get(index)).is_some_and(|it| it.all().any(is_mark))
            }
            None => declaration.receiver.iter().any(is_mark),
        }
    }
}

fn add_from_helper(cfg: &Cfg, call: Value, inner: &[(Value, Defect)], escapes: &mut Summary) {
    for (_, defect) in inner {
        let is_same =
            |other: &Defect| (other.method, other.offset) == (defect.method, defect.offset);
        if !escapes.iter().any(|(_, other)| is_same(other)) {
            let name = cfg.member(call).unwrap_or_default().name;
            let message = format!("`{name}()` is called during construction");
            let mut defect = defect.clone();
            defect.trace.insert(0, Step::at(cfg, call, message));
            escapes.push((call, defect));
        }
    }
}

fn defect(cfg: &Cfg, inst: Value, is_this: bool, how: &str) -> Defect {
    let what = if is_this {
        "`this`"
    } else {
        "an object that holds `this`"
    };
    let message = format!("{what} {how} before its construction ends");
    let name = cfg.member(inst).unwrap_or_default().name;
    let step = "from here on, other code can see the unfinished object".to_owned();
    Defect::at(cfg, inst, Rule::InitEscape, name, message).after([Step::at(cfg, inst, step)])
}
