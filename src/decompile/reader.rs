//! Reads a method's instructions in the order of the code, and makes a flat list of statements.

use std::collections::{HashMap, HashSet};

use super::code::{Code, Expression};
use super::expressions::{Folder, assignment};
use super::jumps::{Sequence, without_copies};
use super::statement::{Arm, Assignment, Kind, Statement, Test};
use super::switches;
use super::uses::{Uses, is_hidden_check};
use crate::classfile::descriptor;
use crate::ir::{self, Arithmetic, BlockId, Cfg, Edge, EdgeKind, Op, Value, Variable};

const JSR_BYTES: u16 = 3;

/// Without the copies that the compiler made of `finally` blocks.
pub fn statements(folder: &mut Folder) -> Vec<Statement> {
    let cfg = folder.cfg;
    let mut blocks: Vec<BlockId> = cfg.blocks().collect();
    blocks.sort_by_key(|&block| cfg.block_offset(block));
    // A subroutine was copied for each of its callers.
    blocks.dedup_by(|later, kept| {
        *kept != BlockId::ENTRY && cfg.block_offset(*later) == cfg.block_offset(*kept)
    });
    let calls = cfg.insts().filter(|(_, inst)| inst.op == Op::ReturnAddress);
    let mut reader = Reader {
        uses: Uses::of(cfg, &blocks),
        subroutine_calls: calls.map(|(_, inst)| inst.offset).collect(),
        folder,
        cfg,
        sequence: Sequence::default(),
        start: None,
        declared: HashSet::new(),
        temporaries: HashMap::new(),
    };
    reader.read(&blocks);
    without_copies(cfg, reader.finish())
}

struct Reader<'f, 'a, 'p> {
    folder: &'f mut Folder<'a, 'p>,
    cfg: &'a Cfg<'p>,
    uses: Uses,
    /// The offsets of the `jsr` instructions, by which old compilers run a `finally` block.
    subroutine_calls: HashSet<u16>,
    sequence: Sequence,
    /// The first offset of the statement being read.
    start: Option<u16>,
    declared: HashSet<String>,
    /// The variables made for phis of the stack that are no plain `?:`.
    temporaries: HashMap<Value, Variable>,
}

impl Reader<'_, '_, '_> {
    fn read(&mut self, blocks: &[BlockId]) {
        let cfg = self.cfg;
        let following = blocks.iter().skip(1).map(|&it| cfg.block_offset(it));
        let blocks = blocks.iter().copied().zip(following.chain([u16::MAX]));
        for (block, following) in blocks.clone() {
            for edge in cfg.successors(block) {
                let target = cfg.block_offset(edge.to);
                let falls = matches!(edge.kind, EdgeKind::Next | EdgeKind::Branch(false));
                if !(falls && target == following) {
                    self.sequence.expect_entry(target);
                }
            }
        }
        for handler in cfg.method.code().into_iter().flat_map(|it| it.handlers()) {
            self.sequence.expect_entry(handler.start);
        }
        self.declared = self.folder.parameters().map(|it| it.name).collect();
        for (block, following) in blocks {
            for value in cfg.block_insts(block) {
                self.read_instruction(value);
            }
            let mut edges = cfg.successors(block).iter();
            if let Some(edge) = edges.find(|edge| edge.kind == EdgeKind::Next) {
                self.leave_by(edge, following);
            }
        }
    }

    fn push(&mut self, end: u16, kind: Kind) {
        let start = self.start.take().unwrap_or(end);
        self.sequence.push(Statement { start, end, kind });
    }

    fn read_instruction(&mut self, value: Value) {
        let cfg = self.cfg;
        let (op, offset, operands) = (cfg[value].op, cfg[value].offset, cfg.operands(value));
        if !matches!(op, Op::Parameter(_) | Op::Phi { .. } | Op::Undefined) {
            self.start.get_or_insert(offset);
        }
        let kind = match op {
            Op::Parameter(_) | Op::Phi { slot: Some(_) } | Op::Undefined => None,
            Op::ReturnAddress | Op::New(_) => None,
            Op::Phi { slot: None } => return self.merge(value),
            Op::Caught => Some(self.catch(value)),
            Op::Read { slot, .. } => {
                let variable = self.folder.variable(slot, operands[0], offset);
                return self.folder.read(operands[0], &variable);
            }
            Op::Store { slot, .. } => self.store(value, slot),
            Op::Branch(comparison, kind) => {
                let condition = self.folder.condition(value, comparison, kind);
                self.assign_before_jump(value);
                Some(Kind::If(Test {
                    condition,
                    target: self.target(value, EdgeKind::Branch(true)),
                    next: self.target(value, EdgeKind::Branch(false)),
                }))
            }
            Op::Switch => {
                let selector = self.folder.take(operands[0]);
                self.assign_before_jump(value);
                Some(switches::statement(self.folder, value, &selector))
            }
            Op::Return(_) | Op::Throw | Op::Lock | Op::Unlock => self.keyword_statement(value),
            _ => self.operation(value),
        };
        if let Some(kind) = kind {
            self.push(offset, kind);
        }
    }

    fn target(&self, jump: Value, kind: EdgeKind) -> u16 {
        let mut edges = self.cfg.successors(self.cfg.block_of(jump)).iter();
        let edge = edges.find(|edge| edge.kind == kind);
        edge.map_or(0, |edge| self.cfg.block_offset(edge.to))
    }

    fn keyword_statement(&mut self, value: Value) -> Option<Kind> {
        let cfg = self.cfg;
        let operand = self.folder.take_operands(value).pop();
        let result = descriptor::result(cfg.method.descriptor());
        Some(match cfg[value].op {
            Op::Return(_) => Kind::Return(operand.map(|it| it.written_for(result).text)),
            // The subroutine that holds the block's statements comes next.
            Op::Throw if self.rethrows(value) && !self.subroutine_calls.is_empty() => return None,
            Op::Throw if self.rethrows(value) => Kind::EndOfFinally,
            Op::Throw => Kind::Throw(operand?.code.text),
            Op::Lock => Kind::Lock(operand?.code.text),
            _ => {
                self.start = None;
                return None;
            }
        })
    }

    fn rethrows(&self, throw: Value) -> bool {
        let (cfg, thrown) = (self.cfg, self.cfg.operands(throw)[0]);
        let mut edges = cfg.predecessors(cfg.block_of(thrown));
        cfg[thrown].op == Op::Caught && edges.all(|edge| edge.kind == EdgeKind::Exception(0))
    }

    fn operation(&mut self, inst: Value) -> Option<Kind> {
        let cfg = self.cfg;
        let (op, registers) = (cfg[inst].op, cfg.operands(inst));
        let operands = self.folder.take_operands(inst);
        if is_hidden_check(cfg, inst) {
            self.folder.record(inst, &operands.first()?.code);
            return None;
        }
        if let (Op::ArrayStore(_), [.., stored]) = (op, &operands[..])
            && self.folder.add_element(registers[0], stored)
        {
            return None;
        }
        if matches!(op, Op::PutField(_))
            && cfg
                .member(inst)
                .is_some_and(|it| ir::written_variable(it.name) != it.name)
        {
            // An inner class keeps what it captures.
            return None;
        }
        let expression = self.folder.fold(inst, &operands);
        self.folder.record(inst, &expression.code);
        let value = self.uses.constructed_by(inst).unwrap_or(inst);
        if value != inst {
            self.folder.record(value, &expression.code);
        }
        let is_constant = matches!(op, Op::Null | Op::Number(_) | Op::Constant(_));
        match self.uses.before_store(value) {
            0 if cfg[inst].kind == ir::Kind::Void
                || matches!(op, Op::Invoke(..) | Op::Dynamic(_)) =>
            {
                Some(Kind::Plain(expression.code.text))
            }
            2.. if !is_constant => {
                let variable = self.folder.temporary(value);
                self.folder.name(value, &variable);
                Some(self.assign(variable, &expression))
            }
            _ => {
                self.folder.define(value, expression);
                if self.uses.is_filled(value) {
                    self.folder.open_initializer(value);
                }
                None
            }
        }
    }

    fn assign(&mut self, variable: Variable, value: &Expression) -> Kind {
        Kind::Assign(Assignment {
            declares: self.declared.insert(variable.name.clone()),
            value: value.written_for(&variable.descriptor).text,
            variable,
        })
    }

    fn stored_variable(&self, store: Value, slot: u16) -> Variable {
        let offset = self.cfg[store].offset;
        let scope = self.cfg.stored_local(slot, offset);
        let within = scope.map_or(offset, |it| it.start);
        self.folder
            .variable(slot, self.cfg.operands(store)[0], within)
    }

    fn next_in_block(&self, value: Value) -> Option<(Value, Op)> {
        let mut later = self.cfg.block_insts(self.cfg.block_of(value));
        let next = later.next_back().filter(|&last| last > value);
        let next = next.map(|_| Value::from_index(value.index() + 1))?;
        Some((next, self.cfg[next].op))
    }

    fn catch(&mut self, exception: Value) -> Kind {
        let variable = match self.next_in_block(exception) {
            Some((store, Op::Store { slot, .. })) => self.stored_variable(store, slot),
            _ => self.folder.temporary(exception),
        };
        self.folder.name(exception, &variable);
        Kind::Catch(self.cfg[exception].offset, variable.name)
    }

    fn store(&mut self, store: Value, slot: u16) -> Option<Kind> {
        let cfg = self.cfg;
        let (stored, offset) = (cfg.operands(store)[0], cfg[store].offset);
        let follows_directly = stored.index() + 1 == store.index();
        let variable = self.stored_variable(store, slot);
        let value = self.folder.take(stored);
        let is_marker = variable.name.starts_with("$i$");
        let is_header = follows_directly && cfg[stored].op == Op::Caught;
        if is_header || is_marker || cfg[stored].op == Op::ReturnAddress {
            self.start = None;
            return None;
        }
        if let Some((_, Op::Lock)) = self.next_in_block(store) {
            self.folder.define(stored, value);
            return None;
        }
        self.folder.name(stored, &variable);
        let name = &variable.name;
        if let Some(text) = self.increment(stored, name, &value) {
            let stays = self.uses.stays_on_stack(store);
            return match self.folder.waiting_read(name) {
                Some(read) if !stays && !text.contains('=') => {
                    *read = Code::primary(text);
                    None
                }
                _ => Some(Kind::Increment(variable.name, text)),
            };
        }
        if self.uses.stays_on_stack(store) {
            let code = assignment(
                &Code::primary(name),
                &value.written_for(&variable.descriptor),
            );
            (self.folder).define(stored, Expression::new(code, &variable.descriptor));
            return None;
        }
        // Blocks that follow each other can each declare a variable of one name.
        if variable.is_written && cfg.local_name(slot, offset).is_none() {
            self.declared.remove(name);
        }
        Some(self.assign(variable, &value))
    }

    /// `i++` or `i += 2`, if `value` adds a constant to the variable.
    fn increment(&self, sum: Value, name: &str, value: &Expression) -> Option<String> {
        let (Op::Binary(Arithmetic::Add), &[_, step]) = (self.cfg[sum].op, self.cfg.operands(sum))
        else {
            return None;
        };
        let Op::Number(step) = self.cfg[step].op else {
            return None;
        };
        (value.code.text == format!("{name} + {step}")).then(|| match step {
            1 => format!("{name}++"),
            -1 => format!("{name}--"),
            ..=-2 => format!("{name} -= {}", step.unsigned_abs()),
            _ => format!("{name} += {step}"),
        })
    }

    fn temporary_for(&mut self, phi: Value) -> Variable {
        let known = self.temporaries.entry(phi);
        known.or_insert_with(|| self.folder.temporary(phi)).clone()
    }

    fn merge(&mut self, phi: Value) {
        let operands = self.cfg.operands(phi).len();
        let Some((start, value)) = self.sequence.take_choice(phi, operands) else {
            let variable = self.temporary_for(phi);
            return self.folder.name(phi, &variable);
        };
        self.start = Some(start);
        if self.uses.before_store(phi) > 1 {
            let variable = self.temporary_for(phi);
            self.folder.name(phi, &variable);
            let kind = self.assign(variable, &value);
            self.push(self.cfg[phi].offset.saturating_sub(1), kind);
        } else {
            self.folder.define(phi, value);
        }
    }

    /// Each phi of the stack at the edge's end, with what the edge gives it.
    fn stack_moves(&self, edge: &Edge) -> Vec<(Value, Value)> {
        let moves = self.cfg.phi_moves(edge);
        let of_stack = moves.filter(|&(phi, _)| self.cfg[phi].op == Op::Phi { slot: None });
        of_stack.collect()
    }

    fn assign_temporaries(&mut self, moves: Vec<(Value, Value)>, end: u16) {
        for (phi, given) in moves {
            let (variable, value) = (self.temporary_for(phi), self.folder.take(given));
            let kind = self.assign(variable, &value);
            self.push(end, kind);
        }
    }

    fn assign_before_jump(&mut self, jump: Value) {
        let edges = self.cfg.successors(self.cfg.block_of(jump)).iter();
        let mut moves: Vec<_> = edges.flat_map(|edge| self.stack_moves(edge)).collect();
        moves.dedup();
        self.assign_temporaries(moves, self.cfg[jump].offset.saturating_sub(1));
    }

    /// Ends a block that has one way on. `following` is the offset of the next block in the code.
    fn leave_by(&mut self, edge: &Edge, following: u16) {
        let cfg = self.cfg;
        let (target, end) = (cfg.block_offset(edge.to), following.saturating_sub(1));
        let moves = self.stack_moves(edge);
        let last = cfg.last_inst(edge.from).map(|it| cfg[it].op);
        let returns = self
            .subroutine_calls
            .contains(&target.wrapping_sub(JSR_BYTES));
        match moves[..] {
            _ if last == Some(Op::ReturnAddress) => self.start = None,
            _ if returns && target != following => self.push(end, Kind::EndOfFinally),
            [(phi, given)] if target >= following => {
                let value = self.folder.take(given);
                let operands = 1;
                self.push(
                    end,
                    Kind::Arm(Arm {
                        phi,
                        operands,
                        value,
                        target,
                    }),
                );
            }
            _ => {
                self.assign_temporaries(moves, end);
                if target != following {
                    self.push(end, Kind::Goto(target));
                }
            }
        }
    }

    /// Turns each arm that is left over into an assignment and a jump.
    fn finish(mut self) -> Vec<Statement> {
        let mut finished = Vec::new();
        for mut statement in std::mem::take(&mut self.sequence.statements) {
            let Statement { start, end, .. } = statement;
            if let Kind::Arm(arm) = &statement.kind {
                let variable = self.temporary_for(arm.phi);
                let kind = self.assign(variable, &arm.value);
                finished.push(Statement { start, end, kind });
                statement.kind = Kind::Goto(arm.target);
            }
            finished.push(statement);
        }
        finished
    }
}
