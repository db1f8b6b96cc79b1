//! `flow-type` and `init-local`: operands that the JVM's verifier would refuse.

use super::needs::{Need, for_each_need, is_array_of};
use crate::analyses::{Context, Defect, Step};
use crate::dataflow::classic::{FlowType, Type};
use crate::dataflow::{Agreed, Analysis, Boundary, Flow, Lattice, run};
use crate::ir::{Cfg, Dispatch, Edge, Kind, LiftError, Op, Value};
use crate::rules::Rule;
use smallvec::SmallVec;

pub fn check(cx: &Context, cfg: &Cfg) -> Result<(), LiftError> {
    let mut checker = Checker {
        cx,
        cfg,
        unconstructed: SmallVec::new(),
        blamed: SmallVec::new(),
    };
    if cfg.method.is_constructor() && cfg.class().super_class != 0 {
        checker.unconstructed.extend(cfg.this());
    }
    if cfg.is_irregular {
        run(&MixedPhis, cfg, |inst, mixed| {
            checker.check_kinds(inst, mixed)
        })?;
    }
    // Lifting has found the kinds of a regular method right, but knows nothing of classes.
    for (inst, _) in cfg.insts() {
        checker.check_types(inst);
    }
    Ok(())
}

/// Finds the phis that hold, on some path, an undefined value or one of another kind.
struct MixedPhis;

/// Each such phi, with a definition that does not belong in it.
#[derive(Clone, Default)]
struct Intruders(Agreed<Value, Value>);

impl Lattice for Intruders {
    fn join(&mut self, other: &Self) -> bool {
        let mut changed = false;
        for (phi, intruder) in other.0.iter() {
            if self.0.get(phi).is_none_or(|known| intruder < known) {
                self.0.set(phi, Some(intruder));
                changed = true;
            }
        }
        changed
    }
}

impl Intruders {
    /// A definition of `value` that is not of the wanted kind.
    fn misfit(&self, cfg: &Cfg, value: Value, wanted: Kind) -> Option<Value> {
        let intruder = self.0.get(value);
        let mut candidates = intruder.into_iter().chain([value]);
        candidates.find(|&definition| cfg[definition].kind != wanted)
    }
}

impl Analysis for MixedPhis {
    type State = Intruders;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Intruders {
        Intruders::default()
    }

    fn transfer(&self, _: &Cfg, _: Value, _: &mut Intruders) -> Flow {
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut Intruders) -> Flow {
        let moves = cfg.phi_moves(edge);
        let moves = moves.map(|(phi, value)| (phi, state.misfit(cfg, value, cfg[phi].kind)));
        for (phi, intruder) in moves.collect::<Vec<_>>() {
            state.0.set(phi, intruder);
        }
        Flow::Continues
    }
}

struct Checker<'a, 'p> {
    cx: &'a Context<'a>,
    cfg: &'a Cfg<'p>,
    /// Objects whose constructor call has not come yet. Blocks are in reverse postorder, so a use
    /// that comes before the call has a path that avoids it.
    unconstructed: SmallVec<[Value; 4]>,
    /// One fault in a register is reported once, however many uses it spoils.
    blamed: SmallVec<[Value; 2]>,
}

/// The verifier stops at a method's first fault, so a few are enough to find the cause by.
const MOST_FAULTS: usize = 8;

impl Checker<'_, '_> {
    fn check_kinds(&mut self, inst: Value, intruders: &Intruders) {
        let cfg = self.cfg;
        for_each_need(cfg, inst, |operand, need| {
            let Some(misfit) = intruders.misfit(cfg, operand, need.kind()) else {
                return;
            };
            match (cfg[inst].op, cfg[misfit].kind) {
                (Op::Read { slot, .. }, Kind::Void) => self.report_unassigned(inst, slot, misfit),
                (_, Kind::Void) => self.report(inst, operand, None, || {
                    format!("half of a `long` or `double` is used where {need} is needed")
                }),
                (_, kind) => {
                    self.report_misfit(inst, operand, misfit, || {
                        [Need::Kind(kind), need].map(|it| it.to_string())
                    });
                }
            }
        });
    }

    #[inline]
    fn check_types(&mut self, inst: Value) {
        let (cfg, program) = (self.cfg, self.cx.program);
        match cfg[inst].op {
            Op::New(_) => return self.unconstructed.push(inst),
            // These take no reference, or accept any, even an unconstructed one.
            Op::Parameter(_)
            | Op::Phi { .. }
            | Op::Number(_)
            | Op::Constant(_)
            | Op::Null
            | Op::GetStatic(_)
            | Op::Binary(_)
            | Op::Store { .. }
            | Op::Branch(..) => return,
            Op::Return(kind) if kind != cfg.method.result_kind() => self.report_return(inst, kind),
            Op::Invoke(Dispatch::Special, _) => self.check_construction(inst),
            _ => {}
        }
        if !self.unconstructed.is_empty() {
            self.check_unconstructed(inst);
        }
        for_each_need(cfg, inst, |operand, need| {
            let fits = |actual: Type| match need {
                Need::Subtype(parent) => actual.verifies_as(program, parent) != Some(false),
                Need::Array(element) => is_array_of(actual, element),
                Need::Kind(_) => true,
            };
            if let Need::Kind(_) = need {
                return;
            }
            let actual = FlowType::of(cfg, operand);
            let misfit = actual.members().iter().find(|&&(it, _)| !fits(it));
            if let Some(&(actual, definition)) = misfit {
                self.report_misfit(inst, operand, definition, || match need {
                    Need::Subtype(parent) => actual.contrast(parent).map(|it| format!("`{it}`")),
                    _ => [format!("`{actual}`"), need.to_string()],
                });
            }
        });
    }

    fn check_construction(&mut self, call: Value) {
        let cfg = self.cfg;
        let Some(callee) = cfg.member(call).filter(|callee| callee.name == "<init>") else {
            return;
        };
        let (class, object) = (cfg.class(), cfg.operands(call)[0]);
        let is_own_constructor = match cfg[object].op {
            Op::New(made) => class.class_name(made) == Some(callee.class),
            Op::Parameter(0) if cfg.method.is_constructor() => {
                callee.class == class.name() || Some(callee.class) == class.super_name()
            }
            Op::Phi { .. } => return self.unconstructed.clear(),
            _ => false,
        };
        self.check_constructed(call, &cfg.operands(call)[1..]);
        self.unconstructed.retain(|&mut other| other != object);
        if !is_own_constructor {
            self.report(call, object, None, || {
                let (owner, object) = (Type::class(callee.class), describe(cfg, object, call));
                format!(
                    "a constructor of `{owner}` is called on {object}, which is not a new `{owner}`"
                )
            });
        }
    }

    /// Such an object can only be moved and compared, and `this` can have its own fields assigned.
    fn check_unconstructed(&mut self, inst: Value) {
        let cfg = self.cfg;
        let is_own_field = || {
            cfg.member(inst)
                .is_some_and(|it| it.class == cfg.class().name())
        };
        let used = match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Read { .. } | Op::Lock | Op::Unlock, _) => return,
            (Op::PutField(_), [object, stored @ ..])
                if Some(*object) == cfg.this() && is_own_field() =>
            {
                stored
            }
            (_, operands) => operands,
        };
        self.check_constructed(inst, used);
    }

    fn check_constructed(&mut self, inst: Value, used: &[Value]) {
        let cfg = self.cfg;
        if let Some(&object) = used.iter().find(|it| self.unconstructed.contains(it)) {
            self.report(inst, object, None, || {
                let object = describe(cfg, object, inst);
                format!("{object} is used before its constructor is called")
            });
        }
    }

    #[cold]
    fn report_return(&mut self, inst: Value, kind: Kind) {
        let name = |kind: Kind| match kind {
            Kind::Void => "nothing".to_owned(),
            _ => Need::Kind(kind).to_string(),
        };
        let [actual, declared] = [kind, self.cfg.method.result_kind()].map(name);
        let blamed = self.cfg.operands(inst).first().copied().unwrap_or(inst);
        self.report(inst, blamed, None, || {
            format!("{actual} is returned from a method that returns {declared}")
        });
    }

    #[cold]
    fn report_misfit(
        &mut self,
        inst: Value,
        operand: Value,
        definition: Value,
        names: impl FnOnce() -> [String; 2],
    ) {
        let (cfg, [actual, needed]) = (self.cfg, names());
        let is_merged = definition != operand || matches!(cfg[operand].op, Op::Phi { .. });
        let verb = if is_merged { "can be" } else { "is" };
        let cause = (definition != operand).then(|| {
            let message = format!("the value is {actual} here");
            Step::at(cfg, definition, message)
        });
        self.report(inst, operand, cause, || {
            let operand = describe(cfg, operand, inst);
            format!("{operand} {verb} {actual} where {needed} is needed")
        });
    }

    #[cold]
    fn report_unassigned(&mut self, read: Value, slot: u16, misfit: Value) {
        let cfg = self.cfg;
        let operand = cfg.operands(read)[0];
        if self.blame(operand) {
            let name = cfg.local_name(slot, cfg[read].offset);
            let name = name.map_or_else(|| format!("local {slot}"), |name| format!("`{name}`"));
            let paths = if operand == misfit {
                "no path"
            } else {
                "not every path"
            };
            let message = format!("{name} is read, but {paths} assigns it");
            let step = format!("control can get here with no value in {name}");
            let defect = Defect::at(cfg, read, Rule::InitLocal, "", message);
            self.cx
                .findings
                .report(defect.after([Step::at(cfg, read, step)]));
        }
    }

    #[cold]
    fn report(
        &mut self,
        inst: Value,
        operand: Value,
        cause: Option<Step>,
        message: impl FnOnce() -> String,
    ) {
        if self.blame(operand) {
            let subject = self.cfg.member(inst).unwrap_or_default().name;
            let defect = Defect::at(self.cfg, inst, Rule::FlowType, subject, message());
            let refusal =
                "the JVM's verifier refuses this, so the class cannot be loaded".to_owned();
            let refusal = Step::at(self.cfg, inst, refusal);
            self.cx
                .findings
                .report(defect.after(cause).after([refusal]));
        }
    }

    fn blame(&mut self, operand: Value) -> bool {
        let is_new = self.blamed.len() < MOST_FAULTS && !self.blamed.contains(&operand);
        self.blamed.extend(is_new.then_some(operand));
        is_new
    }
}

fn describe(cfg: &Cfg, operand: Value, user: Value) -> String {
    cfg.describe(operand, cfg[user].offset)
}
