//! Rebuilds a method as Java-like lines, for readers who have no source.
//!
//! It relies on compilers keeping code in the order of the source. `reader` folds the
//! instructions into a flat list with jumps, `layout` turns the jumps into blocks, and `selection`
//! picks the lines that bear on a finding. The text is for people: it need not compile, and a jump
//! that fits no block becomes a comment.

mod accessors;
mod calls;
mod code;
mod expressions;
mod flow;
mod jumps;
mod layout;
mod loops;
mod reader;
mod selection;
mod statement;
mod switches;
mod uses;

pub use accessors::Accessor;
pub use selection::{Line, Marks};

use std::collections::HashMap;

use crate::ir::{self, Cfg};
use crate::program::{Method, Program};
use layout::Rows;

/// A whole method.
pub struct Listing<'p> {
    pub cfg: Cfg<'p>,
    rows: Rows,
    /// The text of the expression that the instruction at each offset completes.
    expressions: HashMap<u16, String>,
}

impl<'p> Listing<'p> {
    /// `None` if the method has no code that can be read.
    pub fn of(program: &'p Program, method: Method<'p>) -> Option<Listing<'p>> {
        let rebuilt = ir::contain_panic(|| {
            let cfg = ir::lift_with_reads(method)?;
            let mut folder = expressions::Folder::new(program, &cfg, 0);
            let statements = reader::statements(&mut folder);
            Ok(Listing {
                rows: layout::rows(&cfg, folder.header(), &statements),
                expressions: folder.into_texts(),
                cfg,
            })
        });
        rebuilt.ok()
    }
}
