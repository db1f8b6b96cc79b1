//! Definite assignment and unassignment of a class's own fields (JLS 16).

use crate::analyses::Step;
use crate::dataflow::classic::Describe;
use crate::dataflow::{Analysis, Boundary, Flow, May, Must};
use crate::ir::{Cfg, Dispatch, Op, Value};
use crate::link::{Graph, Links};
use crate::program::{Class, Field};
use crate::support::bits::BitSet;

/// Whether the JVM assigns it before any code runs.
pub fn is_constant(field: Field) -> bool {
    field.is_static() && field.attributes().get("ConstantValue").is_some()
}

/// What a message calls the code that gives the field its first value.
pub fn initializer_name(field: Field) -> &'static str {
    if field.is_static() {
        "the static initializer"
    } else {
        "the constructor"
    }
}

/// Follows the instance fields of one object, or the static fields, by their indexes in the class.
#[derive(Clone, Copy)]
pub struct FieldAssignment<'p> {
    /// Of the method's class.
    pub links: Links<'p>,
    pub class: &'p Class,
    /// The register of the object; `None` for the static fields.
    pub object: Option<Value>,
}

impl<'p> FieldAssignment<'p> {
    /// The fields that this method would have to assign if it were an initializer.
    pub fn new(graph: &'p Graph<'p>, cfg: &Cfg<'p>) -> Self {
        Self {
            links: graph.links(cfg.class()),
            class: cfg.class(),
            object: cfg.this(),
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'p>> + Clone + use<'p> {
        let is_static = self.object.is_none();
        (self.class.fields()).filter(move |field| field.is_static() == is_static)
    }

    /// The followed field that an instruction reads or writes.
    #[inline]
    pub fn accessed(&self, cfg: &Cfg, inst: Value) -> Option<Field<'p>> {
        let (index, object) = match cfg[inst].op {
            Op::GetField(index) | Op::PutField(index) => {
                (index, Some(cfg.uncast(cfg.operands(inst)[0])))
            }
            Op::GetStatic(index) | Op::PutStatic(index) => (index, None),
            _ => return None,
        };
        let field = (object == self.object).then(|| self.links.field(index).field);
        field?.filter(|field| field.class.id == self.class.id)
    }

    #[inline]
    pub fn stored(&self, cfg: &Cfg, inst: Value) -> Option<Field<'p>> {
        let is_store = matches!(cfg[inst].op, Op::PutField(_) | Op::PutStatic(_));
        is_store.then(|| self.accessed(cfg, inst))?
    }

    /// Whether it is `this(...)`, which answers for every field.
    pub fn delegates(&self, cfg: &Cfg, inst: Value) -> bool {
        matches!(cfg[inst].op, Op::Invoke(Dispatch::Special, _))
            && Some(cfg.operands(inst)[0]) == self.object
            && (cfg.member(inst))
                .is_some_and(|callee| callee.name == "<init>" && callee.class == self.class.name())
    }

    /// The trace of a field that is unassigned at the `return` in `exit`.
    pub fn trace_to_exit(&self, cfg: &Cfg, field: Field, exit: Value) -> Vec<Step> {
        let (name, place) = (field.name(), initializer_name(field));
        let entry = Step {
            method: cfg.method.id(),
            offset: 0,
            message: format!("{place} starts, and `{name}` has no value yet"),
        };
        let mut insts = cfg.insts().map(|(inst, _)| inst);
        let store = insts.find(|&inst| self.stored(cfg, inst) == Some(field));
        let store =
            store.map(|it| Step::at(cfg, it, format!("another path assigns `{name}` here")));
        let exit = Step::at(cfg, exit, format!("{place} returns without it"));
        [entry].into_iter().chain(store).chain([exit]).collect()
    }
}

impl Analysis for FieldAssignment<'_> {
    /// The fields assigned on some path, and on every path.
    type State = (May, Must);

    fn boundary(&self, _: &Cfg, _: Boundary) -> Self::State {
        let mut constants = BitSet::new(self.class.fields.len());
        for field in self.fields().filter(|&field| is_constant(field)) {
            constants.insert(field.index.into());
        }
        (May(constants.clone()), Must(constants))
    }

    #[inline]
    fn transfer(&self, cfg: &Cfg, inst: Value, (May(some), Must(all)): &mut Self::State) -> Flow {
        let mut assign = |field: Field| {
            some.insert(field.index.into());
            all.insert(field.index.into());
        };
        if let Some(field) = self.stored(cfg, inst) {
            assign(field);
        } else if self.delegates(cfg, inst) {
            self.fields().for_each(assign);
        }
        Flow::Continues
    }
}

impl Describe for FieldAssignment<'_> {
    fn describe(&self, _: &Cfg, _: u16, (May(some), Must(all)): &Self::State) -> Vec<String> {
        let describe = |field: Field| {
            let index = usize::from(field.index);
            let state = match (some.contains(index), all.contains(index)) {
                (_, true) => "assigned",
                (true, false) => "maybe assigned",
                (false, false) => "unassigned",
            };
            format!("{}: {state}", field.name())
        };
        let written = self.fields().filter(|&field| !is_constant(field));
        written.map(describe).collect()
    }
}
