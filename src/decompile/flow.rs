//! Where control goes in a flat list of statements. A statement is known by its index.

use std::collections::BTreeMap;
use std::ops::Range;

use super::statement::{Kind, Statement};
use crate::ir::{Cfg, written_class};

/// Some statements, and the one that runs when control falls off their end.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub follow: usize,
}

/// A `catch` or `finally` block.
#[derive(Clone)]
pub struct Handler {
    /// The first statement that it covers.
    pub covered: usize,
    /// The offset at which each range that it covers ends.
    pub ends: Vec<u16>,
    pub start: usize,
    /// Empty for `finally`.
    pub classes: Vec<String>,
}

pub struct Flow<'s> {
    pub statements: &'s [Statement],
    /// The first statement that does something, from each statement on.
    destinations: Vec<usize>,
    /// By their starts.
    pub handlers: BTreeMap<usize, Handler>,
}

impl<'s> Flow<'s> {
    pub fn new(cfg: &Cfg, statements: &'s [Statement]) -> Flow<'s> {
        let mut flow = Flow {
            statements,
            destinations: (0..=statements.len()).collect(),
            handlers: BTreeMap::new(),
        };
        // The second pass sees through jumps that lead backward.
        for _ in 0..2 {
            for (index, statement) in statements.iter().enumerate().rev() {
                if let Kind::Goto(target) = statement.kind {
                    flow.destinations[index] = flow.destination(flow.index_of(target));
                }
            }
        }
        for row in cfg.method.code().into_iter().flat_map(|it| it.handlers()) {
            let (covered, start) = (flow.index_of(row.start), flow.index_of(row.target));
            let kind = statements.get(start).map(|it| &it.kind);
            if !matches!(kind, Some(Kind::Catch(at, _)) if *at == row.target) || covered >= start {
                continue;
            }
            let handler = flow.handlers.entry(start).or_insert(Handler {
                covered,
                ends: Vec::new(),
                start,
                classes: Vec::new(),
            });
            handler.covered = handler.covered.min(covered);
            handler.ends.push(row.end);
            let class = cfg.class().class_name(row.catch_type).map(written_class);
            let class = class.filter(|it| !handler.classes.contains(it));
            handler.classes.extend(class);
        }
        flow
    }

    /// The statement that takes in an offset.
    pub fn index_of(&self, offset: u16) -> usize {
        self.statements.partition_point(|it| it.end < offset)
    }

    pub fn destination(&self, index: usize) -> usize {
        self.destinations[index]
    }

    /// The statements that a statement jumps to.
    pub fn targets(&self, index: usize) -> Vec<usize> {
        let offsets = self.statements[index].kind.targets().into_iter();
        offsets.map(|it| self.index_of(it)).collect()
    }

    pub fn falls_through(&self, index: usize) -> bool {
        self.statements[index].kind.falls_through()
    }

    /// What runs when control arrives at `index`, which may be the span's end.
    pub fn arriving_at(&self, index: usize, span: Span) -> usize {
        if index >= span.end {
            span.follow
        } else {
            self.destination(index)
        }
    }

    /// A part of a span, after which control goes on at `then`.
    pub fn part(&self, range: Range<usize>, then: usize, span: Span) -> Span {
        Span {
            start: range.start,
            end: range.end,
            follow: self.arriving_at(then, span),
        }
    }

    /// Where a jump lands in a span, if it does. Compilers send a jump to the end of a block
    /// straight to what follows the block.
    pub fn landing(&self, target: usize, span: Span) -> Option<usize> {
        if (span.start..span.end).contains(&target) {
            return Some(target);
        }
        (self.destination(target) == span.follow).then_some(span.end)
    }

    /// The furthest place in `later` that the statements of `earlier` jump to.
    pub fn meeting(&self, earlier: Range<usize>, later: Span) -> Option<usize> {
        let outward = |target: &usize| !earlier.contains(target);
        let targets = earlier.clone().flat_map(|index| self.targets(index));
        let landings = targets.filter(outward).map(|it| self.landing(it, later));
        landings.flatten().max()
    }

    /// The end of the statements that control can come to from the span's start, within the span.
    pub fn reach(&self, span: Span) -> usize {
        let mut furthest = span.start;
        for index in span.start..span.end {
            let within = self.targets(index).into_iter().filter(|&it| it < span.end);
            furthest = within.fold(furthest, usize::max);
            let handler = self.handlers.get(&(index + 1));
            let has_handler = handler.is_some_and(|it| it.covered > span.start);
            if !self.falls_through(index) && furthest <= index && !has_handler {
                return index + 1;
            }
        }
        span.end
    }
}

impl Span {
    pub fn starting_at(self, start: usize) -> Span {
        Span { start, ..self }
    }
}
