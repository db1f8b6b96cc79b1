//! `init-field`: a field declared non-null has a value when its initializer returns.

use super::{FieldAssignment, initializer_name};
use crate::analyses::{Context, Defect, javac};
use crate::classfile::access;
use crate::contracts::{self, Nullness, Provenance};
use crate::dataflow::classic::{Refinements, TypeTest};
use crate::dataflow::{Analysis, Boundary, Flow, Lattice, May, Must, run};
use crate::ir::{self, Cfg, Dispatch, Edge, EdgeKind, Kind, LiftError, Op, Value};
use crate::program::{Class, Field, Method, MethodId};
use crate::rules::Rule;
use crate::support::bits::BitSet;
use foldhash::HashMap;
use std::cell::RefCell;

/// How many calls deep helper methods are followed.
const DEEPEST_HELPER: u8 = 8;

/// Marks on a method that a framework calls before the object or class is used.
const INITIALIZERS: [&str; 10] = [
    "Initializer",
    "PostConstruct",
    "Before",
    "BeforeEach",
    "BeforeAll",
    "BeforeClass",
    "BeforeMethod",
    "BeforeTest",
    "BeforeExperiment",
    "Setup",
];

type State = (May, Must);
/// A method, and the argument that is the object.
type Helper = (MethodId, Option<Value>);

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) -> Result<(), LiftError> {
    let direct = FieldAssignment::new(cx.program, cfg);
    let mut required: Vec<Field> = direct.fields().filter(|&it| is_required(cx, it)).collect();
    if required.is_empty() || unassigned(&direct, cfg, &required)?.is_empty() {
        return Ok(());
    }
    if !javac::is_java(cfg.class()) {
        return Ok(());
    }
    let helpers = Helpers::new(cx, cfg.class());
    required.retain(|&field| !helpers.is_assigned_by_framework(field));
    let analysis = WithHelpers {
        helpers: &helpers,
        direct,
        depth: 0,
    };
    for (exit, field, is_on_some_path) in unassigned(&analysis, cfg, &required)? {
        let verb = if is_on_some_path { "can be" } else { "is" };
        let (name, place) = (field.name(), initializer_name(field.is_static()));
        let message =
            format!("`{name}` is declared non-null, but {verb} unassigned when {place} returns");
        cx.findings
            .report(Defect::at(cfg, exit, Rule::InitField, name, message));
    }
    Ok(())
}

/// For a static field of a class that has no static initializer.
pub fn check_never_assigned<'p>(cx: &Context<'p>, field: Field<'p>, anchor: Method) {
    if cx.rules.contains(Rule::InitField)
        && is_required(cx, field)
        && javac::is_java(field.class)
        && !Helpers::new(cx, field.class).is_assigned_by_framework(field)
    {
        let name = field.name();
        let message =
            format!("`{name}` is declared non-null, but no static initializer assigns it");
        cx.findings
            .report(Defect::new(anchor.id(), 0, Rule::InitField, name, message));
    }
}

/// Final fields are left to `init-final`.
#[inline]
fn is_required(cx: &Context, field: Field) -> bool {
    if field.has(access::FINAL | access::SYNTHETIC)
        || Kind::of(field.descriptor()) != Kind::Reference
    {
        return false;
    }
    let contract = cx.contracts.field(field.id());
    contract.nullness == Nullness::NonNull
        && contract.provenance == Provenance::Declared
        && !contract.is_injected
}

/// Each `return` with a field that it can leave unassigned, and whether some path assigns that.
fn unassigned<'p>(
    analysis: &impl Analysis<State = State>,
    cfg: &Cfg,
    required: &[Field<'p>],
) -> Result<Vec<(Value, Field<'p>, bool)>, LiftError> {
    let mut found = Vec::new();
    run(analysis, cfg, |inst, (May(some), Must(all))| {
        if let Op::Return(_) = cfg[inst].op {
            let missing = required.iter().filter(|it| !all.contains(it.index.into()));
            found.extend(missing.map(|&it| (inst, it, some.contains(it.index.into()))));
        }
    })?;
    Ok(found)
}

/// What the methods that an initializer calls assign.
struct Helpers<'a, 'p> {
    cx: &'a Context<'p>,
    class: &'p Class,
    /// `None` is a method that never returns.
    known: RefCell<HashMap<Helper, Option<State>>>,
}

impl<'a, 'p> Helpers<'a, 'p> {
    fn new(cx: &'a Context<'p>, class: &'p Class) -> Self {
        Self {
            cx,
            class,
            known: RefCell::default(),
        }
    }

    fn is_assigned_by_framework(&self, field: Field) -> bool {
        let is_marked = |method: Method<'p>| {
            let declaration = self.cx.contracts.annotated(method);
            let mut marks = declaration.into_iter().flat_map(|it| it.result.all());
            marks.any(|mark| {
                INITIALIZERS.contains(&mark.simple_name()) || contracts::is_injector(mark)
            })
        };
        let candidates = self.class.methods().filter(|it| !it.is_constructor());
        let mut initializers =
            candidates.filter(|&it| is_marked(it) || self.cx.program.overridden(it).any(is_marked));
        initializers.any(|method| {
            let object = (!field.is_static()).then_some(Value::from_index(0));
            let assigned = self.effect(method, object, 0);
            assigned.is_none_or(|(_, Must(all))| all.contains(field.index.into()))
        })
    }

    fn effect(&self, method: Method<'p>, object: Option<Value>, depth: u8) -> Option<State> {
        let key = (method.id(), object);
        if let Some(known) = self.known.borrow().get(&key) {
            return known.clone();
        }
        // A recursive call, like one that cannot be followed, assigns nothing.
        let nothing = BitSet::new(self.class.fields.len());
        let nothing = Some((May(nothing.clone()), Must(nothing)));
        self.known.borrow_mut().insert(key, nothing.clone());
        let followed = (depth < DEEPEST_HELPER).then(|| self.solve(method, object, depth + 1));
        let effect = followed.and_then(Result::ok).unwrap_or(nothing);
        self.known.borrow_mut().insert(key, effect.clone());
        effect
    }

    fn solve(
        &self,
        method: Method<'p>,
        object: Option<Value>,
        depth: u8,
    ) -> Result<Option<State>, LiftError> {
        let cfg = &ir::lift(method)?;
        let direct = FieldAssignment {
            program: self.cx.program,
            class: self.class,
            object,
        };
        let mut at_exit: Option<State> = None;
        run(
            &WithHelpers {
                helpers: self,
                direct,
                depth,
            },
            cfg,
            |inst, state| {
                if let Op::Return(_) = cfg[inst].op {
                    at_exit.get_or_insert_with(|| state.clone()).join(state);
                }
            },
        )?;
        Ok(at_exit)
    }
}

/// Adds what helper methods, postconditions and null tests show.
struct WithHelpers<'a, 'p> {
    helpers: &'a Helpers<'a, 'p>,
    direct: FieldAssignment<'p>,
    depth: u8,
}

impl WithHelpers<'_, '_> {
    fn call(
        &self,
        cfg: &Cfg,
        call: Value,
        dispatch: Dispatch,
        index: u16,
        state: &mut State,
    ) -> Flow {
        let (Helpers { cx, class, .. }, object) = (self.helpers, self.direct.object);
        let Some(mut callee) = cx.program.resolve_method(cfg.class(), index) else {
            return Flow::Continues;
        };
        let mut arguments = cfg.operands(call).iter();
        let position = arguments.position(|&argument| Some(cfg.uncast(argument)) == object);
        if dispatch.is_virtual() && position == Some(0) {
            callee = cx.program.select(class, callee).unwrap_or(callee);
        }
        for field in self.promised_by(callee, position) {
            state.1.0.insert(field.into());
        }
        let is_followed = position.is_some() || (object.is_none() && callee.class.id == class.id);
        if !is_followed {
            let is_bound = !dispatch.is_virtual() || !callee.is_overridable();
            return if is_bound && never_returns(callee) {
                Flow::Stops
            } else {
                Flow::Continues
            };
        }
        match self
            .helpers
            .effect(callee, position.map(Value::from_index), self.depth)
        {
            Some((May(some), Must(all))) => {
                state.0.0.union_with(&some);
                state.1.0.union_with(&all);
                Flow::Continues
            }
            None => Flow::Stops,
        }
    }

    /// The indexes of the followed fields that the callee's postconditions name.
    fn promised_by(&self, callee: Method, position: Option<usize>) -> impl Iterator<Item = u16> {
        let conditions = &self.helpers.cx.contracts.method(callee.id()).conditions;
        let promises = conditions.iter().flat_map(|conditions| &conditions.ensures);
        promises.filter_map(move |promise| {
            let is_ours = promise.subject.argument.map(usize::from) == position;
            let [contracts::Step::Field(field)] = promise.subject.steps[..] else {
                return None;
            };
            (is_ours && promise.when.is_none() && field.class == self.direct.class.id)
                .then_some(field.index)
        })
    }
}

fn never_returns(method: Method) -> bool {
    let is_return = |op: Op| matches!(op, Op::Return(_));
    (method.class.name(), method.name()) == ("java/lang/System", "exit")
        || ir::lift(method).is_ok_and(|cfg| !cfg.insts().any(|(_, inst)| is_return(inst.op)))
}

impl Analysis for WithHelpers<'_, '_> {
    type State = State;

    fn boundary(&self, cfg: &Cfg, boundary: Boundary) -> State {
        self.direct.boundary(cfg, boundary)
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        match cfg[inst].op {
            Op::Invoke(dispatch, index) if !self.direct.delegates(cfg, inst) => {
                self.call(cfg, inst, dispatch, index, state)
            }
            _ => self.direct.transfer(cfg, inst, state),
        }
    }

    /// A field that is found not to be null has been assigned.
    fn edge(&self, cfg: &Cfg, edge: &Edge, (_, Must(all)): &mut State) -> Flow {
        if let EdgeKind::Branch(outcome) = edge.kind
            && let Some(other) =
                (cfg.successors(edge.from).iter()).find(|it| it.kind == EdgeKind::Branch(!outcome))
            && let Some((tested, TypeTest::Null)) = Refinements::test_on(cfg, other)
            && let Some(field) = self.direct.accessed(cfg, tested)
        {
            all.insert(field.index.into());
        }
        Flow::Continues
    }
}
