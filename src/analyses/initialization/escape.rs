//! `init-escape`: other code gets hold of an object whose constructor is still running.

use super::early::calls_back_at_once;
use crate::analyses::{Context, Defect, Step};
use crate::classfile::{access, descriptor};
use crate::ir::{self, Cfg, Dispatch, Op, Value};
use crate::program::{Class, Method, MethodId};
use crate::rules::Rule;
use crate::stubs::Annotation;
use crate::support::bits::BitSet;

/// How many calls deep the class's own methods are followed.
const DEEPEST_HELPER: usize = 4;

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) {
    if let Some(this) = cfg.this() {
        let mut search = Search {
            cx,
            class: cfg.class(),
            calls: Vec::new(),
            visited: Vec::new(),
        };
        search.visit(cfg, this);
    }
}

struct Search<'a, 'p> {
    cx: &'a Context<'p>,
    class: &'p Class,
    /// From the constructor to the method being searched.
    calls: Vec<Step>,
    visited: Vec<MethodId>,
}

impl<'p> Search<'_, 'p> {
    fn visit(&mut self, cfg: &Cfg<'p>, this: Value) {
        // `this`, and the lambdas and inner objects that hold it.
        let mut holders = BitSet::new(cfg.value_count());
        holders.insert(this.index());
        for (inst, _) in cfg.insts() {
            let operands = cfg.operands(inst);
            let holds = |operand: &Value| holders.contains(cfg.uncast(*operand).index());
            let Some(position) = operands.iter().rposition(holds) else {
                continue;
            };
            let (held, is_last) = (
                cfg.uncast(operands[position]),
                position + 1 == operands.len(),
            );
            let name = cfg.member(inst).unwrap_or_default().name;
            let how = match cfg[inst].op {
                Op::Lambda(_) | Op::Phi { .. } => {
                    holders.insert(inst.index());
                    continue;
                }
                Op::PutStatic(_) => format!("is stored in the static field `{name}`"),
                Op::PutField(_) if is_last && !holds(&operands[0]) => {
                    format!("is stored in the field `{name}` of another object")
                }
                Op::ArrayStore(_) if is_last => "is stored in an array".to_owned(),
                Op::Invoke(dispatch, index) => {
                    let callee = self.cx.program.resolve_method(cfg.class(), index);
                    if callee.is_some_and(|it| self.accepts_unfinished(it, position)) {
                        continue;
                    } else if name == "<init>" {
                        holders.insert(operands[0].index());
                        continue;
                    }
                    let is_receiver = position == 0 && dispatch.has_receiver();
                    match callee.filter(|_| held == this) {
                        Some(callee) if is_receiver && self.is_overridable(dispatch, callee) => {
                            format!("reaches `{name}()`, which a subclass can override,")
                        }
                        Some(callee) if callee.class.id == self.class.id => {
                            self.follow(cfg, inst, callee, position);
                            continue;
                        }
                        _ if is_receiver && (held == this || name != "start") => continue,
                        _ if is_receiver => "is handed to a thread that is started".to_owned(),
                        _ if held != this && callee.is_some_and(calls_back_at_once) => continue,
                        _ => {
                            let owner = cfg.member(inst).unwrap_or_default().class;
                            format!("is passed to `{}.{name}()`", descriptor::simple_name(owner))
                        }
                    }
                }
                _ => continue,
            };
            // Compilers name their own helpers so, as in Scala's `$init$`.
            if !cfg.is_generated_at(inst) && !name.starts_with('$') {
                let what = if held == this {
                    "`this`"
                } else {
                    "an object that holds `this`"
                };
                let message = format!("{what} {how} before its construction ends");
                let defect = Defect::at(cfg, inst, Rule::InitEscape, name, message);
                self.cx.findings.report(defect.after(self.calls.clone()));
            }
        }
    }

    fn follow(&mut self, cfg: &Cfg, call: Value, callee: Method<'p>, position: usize) {
        if self.calls.len() < DEEPEST_HELPER
            && !self.visited.contains(&callee.id())
            && let Ok(body) = ir::lift(callee)
        {
            self.visited.push(callee.id());
            let message = format!("`{}()` is called during construction", callee.name());
            self.calls.push(Step::at(cfg, call, message));
            self.visit(&body, Value::from_index(position));
            self.calls.pop();
        }
    }

    fn is_overridable(&self, dispatch: Dispatch, callee: Method<'p>) -> bool {
        let program = self.cx.program;
        let can_be_extended =
            self.class.has(access::PUBLIC) || program.direct_subtypes(self.class).len() > 0;
        dispatch.is_virtual()
            && can_be_extended
            && !self.class.has(access::FINAL)
            && (program.select(self.class, callee)).is_some_and(Method::is_overridable)
    }

    /// Whether the callee declares that this argument may be under construction.
    fn accepts_unfinished(&self, callee: Method<'p>, position: usize) -> bool {
        let is_mark = |mark: &Annotation| {
            matches!(
                mark.simple_name(),
                "UnderInitialization" | "UnknownInitialization"
            )
        };
        self.cx
            .contracts
            .annotated(callee)
            .is_some_and(|declaration| {
                match position.checked_sub(usize::from(!callee.is_static())) {
                    Some(parameter) => (declaration.parameters.get(parameter))
                        .is_some_and(|parameter| parameter.all().any(is_mark)),
                    None => declaration.receiver.iter().any(is_mark),
                }
            })
    }
}
