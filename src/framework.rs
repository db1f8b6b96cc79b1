//! The dataflow framework, for analyses that live outside this crate.
//!
//! Open some [`Classes`], lift a [`Method`] to a [`Cfg`], implement [`Analysis`], and [`solve`] it.
//! `docs/writing-an-analysis.md` is the guide, and `examples/held_locks.rs` a whole program.

use std::fmt;
use std::path::PathBuf;

pub use crate::classfile::MemberRef;
pub use crate::dataflow::classic::{Describe, Listing};
pub use crate::dataflow::{
    Agreed, Analysis, Boundary, Direction, Flat, Flow, Lattice, May, Must, Solution, solve,
};
pub use crate::ir::{
    Arithmetic, ArrayType, BlockId, Cfg, Comparison, Dispatch, Edge, EdgeKind, Element, Inst, Kind,
    LiftError, Op, Value,
};
pub use crate::support::bits::BitSet;

use crate::input::{InputOptions, Sources};
use crate::ir;
use crate::program::{self, Program};

/// The classes of some inputs.
pub struct Classes(Program);

impl Classes {
    /// Reads class files, directories and archives. It fails if any part cannot be read.
    pub fn open(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Result<Self, InputError> {
        let inputs: Vec<PathBuf> = inputs.into_iter().map(Into::into).collect();
        let program = Program::load(Sources::open(&inputs, &[], None, &InputOptions::default()));
        match program.problems().first() {
            Some(problem) => Err(InputError(problem.to_string())),
            None => Ok(Self(program)),
        }
    }

    /// Every method that has code, in the same order on every run.
    pub fn methods(&self) -> impl Iterator<Item = Method<'_>> {
        let methods = self.0.checked_classes().flat_map(|class| class.methods());
        methods.filter(|method| method.has_code()).map(Method)
    }
}

/// Names an input that could not be read, and the cause.
#[derive(Debug)]
pub struct InputError(String);

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for InputError {}

/// A method that has code. It is displayed as `com.acme.Users#find`.
#[derive(Debug, Clone, Copy)]
pub struct Method<'p>(program::Method<'p>);

impl<'p> Method<'p> {
    /// Its class, name and descriptor, as a call would name them.
    pub fn member(self) -> MemberRef<'p> {
        MemberRef {
            class: self.0.class.name(),
            name: self.0.name(),
            descriptor: self.0.descriptor(),
        }
    }

    /// Builds its CFG, with [`Op::Read`] and [`Op::Store`] markers for the source's variables.
    pub fn lift(self) -> Result<Cfg<'p>, LiftError> {
        ir::lift_with_reads(self.0)
    }

    /// The source line of a bytecode offset, if the class has a table of lines.
    pub fn line_at(self, offset: u16) -> Option<u32> {
        self.0.code()?.line_at(offset)
    }
}

impl fmt::Display for Method<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.0.class.dotted_name(), self.0.name())
    }
}
