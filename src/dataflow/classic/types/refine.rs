//! What `instanceof`, pattern switches and null tests add to registers' types.

use super::{FlowType, Type};
use crate::classfile::Constant;
use crate::dataflow::classic::{Describe, variables};
use crate::dataflow::{Agreed, Analysis, Boundary, Flow};
use crate::ir::{Cfg, Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::program::Program;
use smallvec::SmallVec;

/// What a test has shown of a register.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TypeTest {
    Null,
    /// The pool index of a class that it is an instance of.
    Instance(u16),
}

/// Finds the tests that have passed on every path. The state's registers are not casts.
pub struct Refinements;

impl Analysis for Refinements {
    type State = Agreed<(Value, TypeTest), ()>;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Self::State {
        Agreed::default()
    }

    fn transfer(&self, _: &Cfg, _: Value, _: &mut Self::State) -> Flow {
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, passed: &mut Self::State) -> Flow {
        if let Some((value, test)) = Self::test_on(cfg, edge) {
            passed.set((value, test), Some(()));
        }
        Flow::Continues
    }
}

impl Refinements {
    /// The test that passes when control takes `edge`.
    pub fn test_on(cfg: &Cfg, edge: &Edge) -> Option<(Value, TypeTest)> {
        let jump = cfg.last_inst(edge.from)?;
        let &[tested] = cfg.operands(jump) else {
            return None;
        };
        let subject = || cfg.uncast(cfg.operands(tested)[0]);
        let is_zero = match (cfg[jump].op, edge.kind) {
            (Op::Branch(Comparison::Equal, _), EdgeKind::Branch(outcome)) => outcome,
            (Op::Branch(Comparison::NotEqual, _), EdgeKind::Branch(outcome)) => !outcome,
            (Op::Switch, EdgeKind::Case(case)) => {
                let class = case_class(cfg, tested, case)?;
                return Some((subject(), TypeTest::Instance(class)));
            }
            _ => return None,
        };
        match (cfg[tested].op, cfg[tested].kind) {
            (Op::InstanceOf(class), _) if !is_zero => Some((subject(), TypeTest::Instance(class))),
            (_, Kind::Reference) if is_zero => Some((cfg.uncast(tested), TypeTest::Null)),
            _ => None,
        }
    }
}

/// The class that a pattern switch names in one of its cases.
fn case_class(cfg: &Cfg, selector: Value, case: i32) -> Option<u16> {
    let (class, Op::TypeSwitch(site)) = (cfg.class(), cfg[selector].op) else {
        return None;
    };
    let (_, mut labels) = class.bootstrap(class.dynamic_ref(site)?.bootstrap)?;
    let label = labels.nth(case.try_into().ok()?)?;
    matches!(class.constant(label)?, Constant::Class(_)).then_some(label)
}

/// The flow type of each source variable.
pub struct VariableTypes<'p> {
    pub program: &'p Program,
}

impl Analysis for VariableTypes<'_> {
    /// The register in each slot, and the tests passed.
    type State = (Agreed<u16, Value>, <Refinements as Analysis>::State);

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> Self::State {
        let mut state = Self::State::default();
        for parameter in cfg.parameters() {
            self.transfer(cfg, parameter, &mut state);
        }
        state
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, (slots, _): &mut Self::State) -> Flow {
        if let Some((slot, value)) = variables::assignment(cfg, inst) {
            slots.set(slot, Some(value));
        }
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, (slots, passed): &mut Self::State) -> Flow {
        for (phi, _) in cfg.phi_moves(edge) {
            if let Op::Phi { slot: Some(slot) } = cfg[phi].op {
                slots.set(slot, Some(phi));
            }
        }
        Refinements.edge(cfg, edge, passed)
    }
}

impl Describe for VariableTypes<'_> {
    fn describe(&self, cfg: &Cfg, offset: u16, (slots, passed): &Self::State) -> Vec<String> {
        let describe = |(slot, value): (u16, Value)| {
            let name = variables::name_in_scope(cfg, slot, offset)?;
            let tests = passed.iter().map(|(key, ())| key);
            let tests = tests.filter(|&(tested, _)| tested == cfg.uncast(value));
            let text = match cfg[value].kind {
                Kind::Reference => self.type_text(cfg, value, tests.map(|key| key.1).collect()),
                primitive => format!("{primitive:?}").to_lowercase(),
            };
            Some(format!("{name}: {text}"))
        };
        slots.iter().filter_map(describe).collect()
    }
}

impl VariableTypes<'_> {
    fn type_text(&self, cfg: &Cfg, value: Value, tests: SmallVec<[TypeTest; 2]>) -> String {
        let mut types = FlowType::of(cfg, value).join(self.program);
        if types.is_empty() || tests.contains(&TypeTest::Null) {
            return "null".to_owned();
        }
        types.extend(tests.iter().filter_map(|test| test.proven_type(cfg)));
        let types = Type::most_specific(self.program, &types);
        let names: Vec<String> = types.iter().map(Type::to_string).collect();
        names.join(" & ")
    }
}

impl TypeTest {
    pub fn proven_type<'p>(self, cfg: &Cfg<'p>) -> Option<Type<'p>> {
        match self {
            Self::Instance(class) => Type::named(cfg.class().class_name(class)?),
            Self::Null => None,
        }
    }
}
