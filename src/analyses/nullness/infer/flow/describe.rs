//! The nullness state as text, for `jarvet cfg`.

use super::paths::Index;
use super::{Base, Maybe, NullFlow, State, Step};
use crate::dataflow::classic::Describe;
use crate::ir::{Cfg, Kind};

impl Describe for NullFlow<'_, '_, '_> {
    /// One item for each reference that something is known about.
    fn describe(&self, _: &Cfg, _: u16, state: &State) -> Vec<String> {
        let cfg = self.view.cfg;
        let references = cfg
            .insts()
            .filter(|(_, inst)| inst.kind == Kind::Reference)
            .map(|(value, _)| value);
        let registers = references.map(|value| (value.to_string(), state.registers[value.index()]));
        let paths = state
            .paths
            .iter()
            .enumerate()
            .map(|(path, known)| (self.path_text(Base::Path(path as u8)), known.maybe));
        registers
            .chain(paths)
            .filter_map(|(name, maybe)| Some(format!("{name}: {}", word(maybe)?)))
            .collect()
    }
}

impl NullFlow<'_, '_, '_> {
    fn path_text(&self, base: Base) -> String {
        let path = match base {
            Base::Nothing => return String::new(),
            Base::Register(value) => return value.to_string(),
            Base::Path(path) => &self.paths.list[usize::from(path)],
        };
        let step = match path.step {
            Step::Field(info) => info.field.map_or("?", |field| field.name()).to_owned(),
            Step::Element(Index::Register(index)) => {
                return format!("{}[{index}]", self.path_text(path.base));
            }
            Step::Element(Index::Constant(index)) => {
                return format!("{}[{index}]", self.path_text(path.base));
            }
            Step::Call(callee, argument) => format!(
                "{}({})",
                callee.method.map_or("?", |method| method.name()),
                self.path_text(argument)
            ),
        };
        if path.base == Base::Nothing {
            step
        } else {
            format!("{}.{step}", self.path_text(path.base))
        }
    }
}

fn word(maybe: Maybe) -> Option<&'static str> {
    match maybe.truth() {
        Some(true) => Some("non-null"),
        Some(false) => Some("null"),
        None => maybe
            .intersects(Maybe::SUSPECT | Maybe::PARAMETRIC)
            .then_some("nullable"),
    }
}
