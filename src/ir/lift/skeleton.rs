//! The shape of a method's bytecode: its blocks, with each subroutine copied for each caller.

use crate::classfile::Handler;
use crate::classfile::bytecode::{Instruction, LocalAccess, opcode::*};
use crate::ir::LiftError;
use foldhash::HashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// In bytes of code.
const STRETCH: usize = 512;
const ABSENT: u32 = u32::MAX;
/// Limits on the copies of subroutines, and on the links from blocks to their handlers.
const MOST_NODES: usize = 200_000;
const MOST_LINKS: usize = 20_000_000;

/// A run of bytecode that is entered only at its start.
#[derive(Clone, Copy)]
struct Run {
    start: u16,
    last: u16,
    /// Reached without entering a subroutine.
    in_main_code: bool,
    is_reached: bool,
}

/// A run in one chain of subroutine calls, entered either normally or by an exception.
pub(super) struct Node {
    pub start: u16,
    pub last: u16,
    pub catches: bool,
    /// The target of an edge from itself or a later node.
    pub heads_loop: bool,
    context: u32,
    /// In `links`: one node for each handler that covers the run, then the normal successors.
    links: Range<u32>,
    first_successor: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub node: u32,
    pub catch_type: u16,
}

/// One pending `jsr`. Context 0 is the main code, and context `n` is `calls[n - 1]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    parent: u32,
    subroutine: u16,
    return_to: usize,
}

#[derive(Default)]
pub(super) struct Skeleton {
    pub nodes: Vec<Node>,
    /// Reverse postorder.
    pub order: Vec<u32>,
    pub local_count: usize,
    links: Vec<Link>,
    runs: Vec<Run>,
    /// For each offset: the run that starts there, `INSTRUCTION`, `LEADER` or `ABSENT`.
    run_at: Vec<u32>,
    leaders: Vec<i64>,
    handlers: Vec<Handler>,
    calls: Vec<Call>,
    contexts: HashMap<Call, u32>,
    main_nodes: Vec<[u32; 2]>,
    subroutine_nodes: HashMap<(u32, u32, bool), u32>,
}

const INSTRUCTION: u32 = ABSENT - 1;
const LEADER: u32 = ABSENT - 2;

/// The slots that the one-byte loads and stores can reach, a wide value's upper half included.
const SHORT_SLOTS: usize = 5;

/// The opcodes that end a run, or name a slot in an operand.
const SHAPES_CONTROL_OR_FRAME: [bool; 256] = {
    let (mut table, mut opcode) = ([false; 256], 0);
    while opcode <= JSR_W {
        table[opcode as usize] =
            ends_run(opcode) || matches!(opcode, ILOAD..=ALOAD | ISTORE..=ASTORE | IINC | WIDE);
        opcode += 1;
    }
    table
};

const fn ends_run(opcode: u8) -> bool {
    matches!(opcode, IFEQ..=RETURN | ATHROW | IFNULL..=JSR_W)
}

impl Skeleton {
    pub(super) fn build(
        &mut self,
        code: &[u8],
        handlers: impl Iterator<Item = Handler>,
    ) -> Result<(), LiftError> {
        self.handlers.clear();
        self.handlers.extend(handlers);
        self.nodes.clear();
        self.order.clear();
        self.links.clear();
        self.runs.clear();
        let (last, has_subroutines) = self.find_leaders(code)?;
        if self.leaders.is_empty() && !has_subroutines && ends_run(code[usize::from(last)]) {
            let only = Node {
                start: 0,
                last,
                catches: false,
                heads_loop: false,
                context: 0,
                links: 0..0,
                first_successor: 0,
            };
            self.nodes.push(only);
            self.order.push(0);
            return Ok(());
        }
        self.split_runs(code)?;
        if has_subroutines {
            self.calls.clear();
            self.contexts.clear();
            self.subroutine_nodes.clear();
            self.mark_main_code(code);
        }
        self.link_nodes(code)?;
        self.sort_nodes();
        Ok(())
    }

    /// Returns the last instruction's offset, and whether there is a `jsr` or `ret`.
    fn find_leaders(&mut self, code: &[u8]) -> Result<(u16, bool), LiftError> {
        if code.is_empty() || code.len() > usize::from(u16::MAX) {
            return Err(LiftError::Malformed(
                "the code is empty or over 65,535 bytes",
                0,
            ));
        }
        self.leaders.clear();
        self.local_count = SHORT_SLOTS;
        let (mut offset, mut last, mut has_subroutines) = (0, 0, false);
        while offset < code.len() {
            let unknown =
                LiftError::Malformed("an undefined or truncated instruction", offset as u16);
            let instruction = Instruction::at(code, offset).ok_or(unknown)?;
            (last, offset) = (instruction.offset, instruction.end());
            if !SHAPES_CONTROL_OR_FRAME[usize::from(instruction.opcode())] {
                continue;
            }
            let mut is_last_of_run = ends_run(instruction.opcode());
            if let Some((slot, access)) = instruction.local() {
                self.local_count = self.local_count.max(usize::from(slot) + 2);
                is_last_of_run = access == LocalAccess::ReturnFromSubroutine;
                has_subroutines |= is_last_of_run;
            }
            if is_last_of_run {
                has_subroutines |= matches!(instruction.opcode(), JSR | JSR_W);
                self.leaders.extend(instruction.jump_target());
                if let TABLESWITCH | LOOKUPSWITCH = instruction.opcode() {
                    self.leaders
                        .extend(instruction.switch_targets().map(|(_, target)| target));
                }
                self.leaders
                    .extend((offset < code.len()).then_some(offset as i64));
            }
        }
        for handler in &self.handlers {
            let end = (usize::from(handler.end) != code.len()).then_some(handler.end);
            self.leaders.extend(
                [handler.start, handler.target]
                    .into_iter()
                    .chain(end)
                    .map(i64::from),
            );
        }
        Ok((last, has_subroutines))
    }

    fn split_runs(&mut self, code: &[u8]) -> Result<(), LiftError> {
        self.run_at.clear();
        self.run_at.resize(code.len(), ABSENT);
        let stray = |offset: i64| {
            LiftError::Malformed(
                "a branch or handler that points at no instruction",
                offset as u16,
            )
        };
        for &leader in self.leaders.iter().chain(&[0]) {
            *usize::try_from(leader)
                .ok()
                .and_then(|at| self.run_at.get_mut(at))
                .ok_or(stray(leader))? = LEADER;
        }
        for instruction in crate::classfile::bytecode::instructions(code) {
            let (offset, mark) = (
                instruction.offset,
                &mut self.run_at[usize::from(instruction.offset)],
            );
            if *mark == LEADER {
                *mark = self.runs.len() as u32;
                self.runs.push(Run {
                    start: offset,
                    last: offset,
                    in_main_code: false,
                    is_reached: false,
                });
            } else if let Some(run) = self.runs.last_mut() {
                (*mark, run.last) = (INSTRUCTION, offset);
            }
        }
        let misplaced = self
            .leaders
            .iter()
            .find(|&&leader| self.run_at[leader as usize] == LEADER);
        misplaced.map_or(Ok(()), |&leader| Err(stray(leader)))
    }

    /// Old compilers jump out of subroutines; reaching main code is how that is noticed.
    fn mark_main_code(&mut self, code: &[u8]) {
        let mut pending = vec![0];
        while let Some(offset) = pending.pop() {
            let Some(run) = self
                .run_at
                .get(offset)
                .and_then(|&run| self.runs.get_mut(run as usize))
            else {
                continue;
            };
            if std::mem::replace(&mut run.in_main_code, true) {
                continue;
            }
            let covering = self
                .handlers
                .iter()
                .filter(|handler| handler.covers(run.start));
            pending.extend(covering.map(|handler| usize::from(handler.target)));
            let Some(last) = Instruction::at(code, run.last.into()) else {
                continue;
            };
            match last.opcode() {
                JSR | JSR_W => pending.push(last.end()),
                _ => for_each_successor(last, |target| pending.push(target)),
            }
        }
    }

    /// For each stretch of code, the part of the exception table that can concern it. A method with
    /// hundreds of `try` blocks would otherwise take quadratic time.
    fn handlers_by_stretch(&self, length: usize) -> SmallVec<[Range<usize>; 4]> {
        let mut nearby = SmallVec::from_elem(0..0, length / STRETCH + 1);
        for (number, handler) in self.handlers.iter().enumerate() {
            let [first, last] = [handler.start, handler.end].map(|it| usize::from(it) / STRETCH);
            for range in nearby.iter_mut().take(last + 1).skip(first) {
                *range = if Range::is_empty(range) {
                    number
                } else {
                    range.start
                }..number + 1;
            }
        }
        nearby
    }

    fn link_nodes(&mut self, code: &[u8]) -> Result<(), LiftError> {
        self.main_nodes.clear();
        self.main_nodes.resize(self.runs.len(), [ABSENT; 2]);
        self.node(0, 0, false);
        let mut next = 0;
        let mut targets = Vec::new();
        let nearby = self.handlers_by_stretch(code.len());
        while let Some(&Node {
            start,
            last,
            mut context,
            ..
        }) = self.nodes.get(next)
        {
            if self.nodes.len() > MOST_NODES || self.links.len() > MOST_LINKS {
                return Err(LiftError::TooComplex);
            }
            let first_link = self.links.len() as u32;
            for number in nearby[usize::from(start) / STRETCH].clone() {
                let handler = self.handlers[number];
                if handler.covers(start) {
                    let node = self.node(handler.target.into(), context, true);
                    self.links.push(Link {
                        node,
                        catch_type: handler.catch_type,
                    });
                }
            }
            let first_successor = self.links.len() as u32;
            let Some(instruction) = Instruction::at(code, last.into()) else {
                break;
            };
            targets.clear();
            for_each_successor(instruction, |target| targets.push(target));
            if let (JSR | JSR_W, &[subroutine]) = (instruction.opcode(), &targets[..]) {
                context = self.enter(context, subroutine as u16, instruction.end());
            } else if let Some((slot, LocalAccess::ReturnFromSubroutine)) = instruction.local() {
                let call = self
                    .call_returned_from(code, context, slot)
                    .ok_or(LiftError::Malformed("a `ret` outside a subroutine", last))?;
                context = call.parent;
                targets.push(call.return_to);
            }
            for &target in &targets {
                if target >= code.len() {
                    return Err(LiftError::Malformed(
                        "control runs off the end of the code",
                        last,
                    ));
                }
                let node = self.node(target, context, false);
                self.links.push(Link {
                    node,
                    catch_type: 0,
                });
            }
            self.nodes[next].links = first_link..self.links.len() as u32;
            self.nodes[next].first_successor = first_successor;
            next += 1;
        }
        Ok(())
    }

    fn node(&mut self, offset: usize, context: u32, catches: bool) -> u32 {
        let number = self.run_at[offset];
        let run = &mut self.runs[number as usize];
        run.is_reached = true;
        let context = if run.in_main_code { 0 } else { context };
        let node = match context {
            0 => &mut self.main_nodes[number as usize][usize::from(catches)],
            _ => self
                .subroutine_nodes
                .entry((number, context, catches))
                .or_insert(ABSENT),
        };
        if *node == ABSENT {
            *node = self.nodes.len() as u32;
            let (start, last) = (run.start, run.last);
            self.nodes.push(Node {
                start,
                last,
                catches,
                heads_loop: false,
                context,
                links: 0..0,
                first_successor: 0,
            });
        }
        *node
    }

    fn pending_calls(&self, context: u32) -> impl Iterator<Item = Call> + Clone {
        let call = |context: u32| {
            context
                .checked_sub(1)
                .map(|index| self.calls[index as usize])
        };
        std::iter::successors(call(context), move |inner| call(inner.parent))
    }

    /// Subroutines cannot recurse, so one that is still pending was left by a jump.
    fn enter(&mut self, context: u32, subroutine: u16, return_to: usize) -> u32 {
        let abandoned = self
            .pending_calls(context)
            .find(|call| call.subroutine == subroutine);
        let call = Call {
            parent: abandoned.map_or(context, |call| call.parent),
            subroutine,
            return_to,
        };
        *self.contexts.entry(call).or_insert_with(|| {
            self.calls.push(call);
            self.calls.len() as u32
        })
    }

    /// The pending call that keeps its return address in `slot`, or else the innermost.
    fn call_returned_from(&self, code: &[u8], context: u32, slot: u16) -> Option<Call> {
        let address_slot =
            |call: &Call| Some(Instruction::at(code, call.subroutine.into())?.local()?.0);
        let mut calls = self.pending_calls(context);
        calls
            .clone()
            .find(|call| address_slot(call) == Some(slot))
            .or_else(|| calls.next())
    }

    /// Later successors are searched first, so that the order stays near the source's.
    fn sort_nodes(&mut self) {
        const ON_PATH: u8 = 1;
        const DONE: u8 = 2;
        let mut marks = vec![0; self.nodes.len()];
        let mut path = vec![(0, self.nodes[0].links.start)];
        marks[0] = ON_PATH;
        while let Some((node, cursor)) = path.last_mut() {
            if *cursor == self.nodes[*node].links.end {
                marks[*node] = DONE;
                self.order.push(*node as u32);
                path.pop();
                continue;
            }
            let target = self.links[*cursor as usize].node as usize;
            *cursor += 1;
            match marks[target] {
                ON_PATH => self.nodes[target].heads_loop = true,
                DONE => {}
                _ => {
                    marks[target] = ON_PATH;
                    path.push((target, self.nodes[target].links.start));
                }
            }
        }
        self.order.reverse();
    }

    pub(super) fn handlers_of(&self, node: &Node) -> &[Link] {
        &self.links[node.links.start as usize..node.first_successor as usize]
    }

    /// For a branch: the target, then the next instruction. For a switch: the cases, then the default.
    pub(super) fn successors_of(&self, node: &Node) -> &[Link] {
        &self.links[node.first_successor as usize..node.links.end as usize]
    }

    pub(super) fn unreachable(&self, code_length: usize) -> Vec<Range<u16>> {
        let mut ranges: Vec<Range<u16>> = Vec::new();
        for (number, run) in self
            .runs
            .iter()
            .enumerate()
            .filter(|(_, run)| !run.is_reached)
        {
            let end = self
                .runs
                .get(number + 1)
                .map_or(code_length as u16, |next| next.start);
            match ranges.last_mut() {
                Some(previous) if previous.end == run.start => previous.end = end,
                _ => ranges.push(run.start..end),
            }
        }
        ranges
    }
}

/// Where control goes after the last instruction of a run; nowhere for `ret`.
fn for_each_successor(last: Instruction, mut visit: impl FnMut(usize)) {
    match last.opcode() {
        TABLESWITCH | LOOKUPSWITCH => last
            .switch_targets()
            .for_each(|(_, target)| visit(target as usize)),
        IRETURN..=RETURN | ATHROW => {}
        GOTO | GOTO_W | JSR | JSR_W => last
            .jump_target()
            .into_iter()
            .for_each(|target| visit(target as usize)),
        _ if matches!(last.local(), Some((_, LocalAccess::ReturnFromSubroutine))) => {}
        _ => {
            last.jump_target()
                .into_iter()
                .for_each(|target| visit(target as usize));
            visit(last.end());
        }
    }
}
