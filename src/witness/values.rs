//! The symbolic meaning of the instructions that neither call nor jump.

use super::assumptions::Origin;
use super::facts::{Key, Shape, Term, digest};
use super::path::Path;
use crate::analyses::nullness::infer::transfer::{Feasible, Source};
use crate::analyses::nullness::infer::view::View;
use crate::classfile::{Constant, access};
use crate::contracts::Nullness;
use crate::ir::{Arithmetic, Boxing, Cfg, Kind, Op, Value};
use std::sync::Arc;

impl<'p> Path<'_, 'p> {
    pub(super) fn declare_parameters(&mut self) {
        let body = Arc::clone(&self.current().body);
        let view = View::new(self.knowledge, &body.cfg, &body.sites);
        let receiver = body.cfg.this().map(|_| "");
        for (parameter, descriptor) in body
            .cfg
            .parameters()
            .zip(receiver.into_iter().chain(body.cfg.method.parameters()))
        {
            let term = match (
                body.cfg.this() == Some(parameter),
                view.declared_parameter(parameter.index()),
            ) {
                (true, _) => self.object(Shape::Opaque, Origin::STATE),
                (false, declared) => {
                    let term = self.unknown(body.cfg[parameter].kind, descriptor, Origin::INPUT);
                    self.apply_declared(term, parameter, declared, Source::DeclaredParameter);
                    term
                }
            };
            self.assign(parameter, term);
        }
    }

    /// Gives a new value what is declared of it.
    pub(super) fn apply_declared(
        &mut self,
        term: Term,
        inst: Value,
        declared: Nullness,
        source: Source,
    ) {
        if !self.facts.symbol(term).is_reference {
            return;
        }
        match declared {
            Nullness::NonNull => self.facts.update(term, |symbol| symbol.low = symbol.high),
            Nullness::Nullable | Nullness::Monotonic => self.suspect(term, inst, source),
            Nullness::Parametric => self.suspect(term, inst, Source::Parametric),
            _ if self.knowledge.settings.strict => self.suspect(term, inst, Source::Unproven),
            Nullness::Unspecified | Nullness::RarelyNull | Nullness::Poly => {}
        }
    }

    pub(super) fn execute(&mut self, view: &View<'_, 'p>, inst: Value) -> Feasible {
        let (cfg, program) = (view.cfg, self.knowledge.graph.program);
        let (kind, operands) = (cfg[inst].kind, cfg.operands(inst));
        let operand = |position: usize| {
            operands
                .get(position)
                .map_or(Term::ZERO, |&value| self.term(value))
        };
        let (first, second, third) = (operand(0), operand(1), operand(2));
        let origin = self.origin_of([first, second]);
        let is_whole = matches!(kind, Kind::Int | Kind::Long);
        let term = match cfg[inst].op {
            Op::Null => self.null(inst, Source::Constant),
            Op::Number(number) if is_whole => Term::constant(number),
            Op::Number(number) => self.named(digest((number, kind)), kind),
            Op::Constant(index) => match cfg.class().constant(index) {
                Some(Constant::String(text)) => {
                    let literal = self.named(digest(text), kind);
                    self.facts.update(literal, |it| it.shape = Shape::Text);
                    literal
                }
                Some(Constant::Class(name)) => self.named(digest(("class", name)), kind),
                _ => self.named(digest((cfg.class().id, index)), kind),
            },
            Op::Cast(_)
            | Op::Convert {
                from: Kind::Int | Kind::Long,
                narrow: None,
            } if kind != Kind::Float && kind != Kind::Double => first,
            Op::Binary(operator) => self.arithmetic(operator, kind, first, second),
            Op::Compare(compared) => self.compare(compared, first, second),
            Op::New(class) => {
                let class = program.resolve_class(cfg.class(), class);
                let object = self.object(
                    class.map_or(Shape::Opaque, |it| Shape::Instance(it.id)),
                    Origin::FIXED,
                );
                if class.is_some_and(|it| !it.is_platform()) {
                    self.facts.set(Key::Untouched(object), Term::ZERO);
                }
                object
            }
            Op::NewArray(_) => {
                let array = self.object(Shape::Opaque, Origin::FIXED);
                self.facts.set(Key::Length(array), first);
                array
            }
            Op::Caught => self.object(Shape::Opaque, Origin::INPUT),
            Op::Concat(_) | Op::ReturnAddress => {
                self.object(Shape::Opaque, self.origin_of(self.arguments(inst)))
            }
            Op::Lambda(_) => {
                for captured in self.arguments(inst) {
                    self.let_escape(captured);
                }
                self.object(Shape::Lambda(self.frame, inst), Origin::FIXED)
            }
            Op::ArrayLength => self.count(Key::Length(first), origin),
            Op::ArrayLoad(_) => self.load_element(view, inst, first, second),
            Op::ArrayStore(_) => {
                self.store_element(first, second, third);
                Term::ZERO
            }
            Op::GetField(index) | Op::GetStatic(index) => self.read_field(view, inst, index, first),
            Op::PutField(index) => {
                self.write_field(view, inst, index, first, second);
                Term::ZERO
            }
            Op::PutStatic(index) => {
                self.write_field(view, inst, index, Term::ZERO, first);
                Term::ZERO
            }
            Op::InstanceOf(class) => self.instance_of(view, first, class)?,
            Op::TypeSwitch(_) => {
                // The case is -1 exactly for null.
                let shifted = self.facts.fresh(0, i32::MAX.into(), origin, self.depth());
                self.facts.imply((shifted, true), (first, true))?;
                self.facts.imply((shifted, false), (first, false))?;
                shifted.plus(-1).unwrap_or(shifted)
            }
            _ if kind == Kind::Void => return Ok(()),
            op => {
                let term = self.unknown(
                    kind,
                    "",
                    if matches!(op, Op::Dynamic(_)) {
                        Origin::STATE
                    } else {
                        origin
                    },
                );
                self.apply_declared(term, inst, Nullness::Unspecified, Source::Declared);
                term
            }
        };
        self.assign(inst, term);
        Ok(())
    }

    /// A literal that is the same value wherever it is written.
    fn named(&mut self, name: u32, kind: Kind) -> Term {
        let key = Key::Named(Term::ZERO, name);
        self.facts.get(key).unwrap_or_else(|| {
            let term = if kind == Kind::Reference {
                self.object(Shape::Opaque, Origin::FIXED)
            } else {
                self.unknown(kind, "", Origin::FIXED)
            };
            self.facts.set(key, term);
            term
        })
    }

    /// The result of a call that boxes or unboxes a whole number or a flag.
    pub(super) fn convert_box(
        &mut self,
        cfg: &Cfg,
        call: Value,
        arguments: &[Term],
    ) -> Option<Term> {
        let &[argument] = arguments else {
            return None;
        };
        let origin = self.origin_of([argument]);
        match cfg.boxing(call)? {
            Boxing::Box => {
                let boxed = self.object(Shape::Opaque, origin);
                self.facts.set(Key::Unboxed(boxed), argument);
                Some(boxed)
            }
            Boxing::Unbox(primitive) => {
                Some(self.facts.get(Key::Unboxed(argument)).unwrap_or_else(|| {
                    let number = self.unknown(cfg[call].kind, primitive, origin);
                    self.facts.set(Key::Unboxed(argument), number);
                    number
                }))
            }
        }
    }

    /// A length or size.
    pub(super) fn count(&mut self, key: Key, origin: Origin) -> Term {
        let depth = self.depth();
        self.facts
            .remember(key, |facts| facts.fresh(0, i32::MAX.into(), origin, depth))
    }

    fn compare(&mut self, compared: Kind, left: Term, right: Term) -> Term {
        let (origin, depth) = (self.origin_of([left, right]), self.depth());
        self.facts
            .remember(Key::Call(0, [left, right, Term::ZERO]), |facts| {
                let sign = facts.fresh(-1, 1, origin, depth);
                if compared == Kind::Long {
                    facts.update(sign, |symbol| symbol.shape = Shape::Compare(left, right));
                }
                sign
            })
    }

    fn arithmetic(&mut self, operator: Arithmetic, kind: Kind, left: Term, right: Term) -> Term {
        let is_whole = matches!(kind, Kind::Int | Kind::Long);
        let values = [left, right].map(|term| self.facts.value(term).filter(|_| is_whole));
        let exact = match (operator, values) {
            (_, [Some(left), Some(right)]) => {
                fold(operator, left, right).and_then(|value| Term::ZERO.plus(value))
            }
            (Arithmetic::Add, [_, Some(amount)]) => left.plus(amount),
            (Arithmetic::Add, [Some(amount), _]) => right.plus(amount),
            (Arithmetic::Subtract, [_, Some(amount)]) => left.plus(-amount),
            (Arithmetic::And | Arithmetic::Multiply, [Some(0), _] | [_, Some(0)]) => {
                Some(Term::ZERO)
            }
            _ => None,
        };
        let key = Key::Binary(operator, left, right);
        if let Some(known) = exact.or_else(|| self.facts.get(key)) {
            return known;
        }
        let ((left_low, left_high), (right_low, right_high)) =
            (self.facts.range(left), self.facts.range(right));
        let term = self.unknown(kind, "", self.origin_of([left, right]));
        let are_flags = left_low >= 0 && right_low >= 0 && left_high <= 1 && right_high <= 1;
        self.facts.update(term, |symbol| match operator {
            _ if !is_whole => {}
            Arithmetic::Add if left_low >= 0 && right_low >= 0 => {
                symbol.low = (left_low + right_low).min(symbol.high)
            }
            Arithmetic::And | Arithmetic::Or | Arithmetic::Xor => {
                symbol.shape = Shape::Bits(operator, left, right);
                if are_flags {
                    (symbol.low, symbol.high) = (0, 1);
                } else if operator == Arithmetic::And && right_low >= 0 {
                    (symbol.low, symbol.high) = (0, right_high);
                }
            }
            Arithmetic::Multiply if right_low == right_high && right_low > 0 => {
                symbol.shape = Shape::Scaled(left, right_low)
            }
            Arithmetic::Remainder if right_low > 0 => {
                (symbol.low, symbol.high) = (
                    if left_low >= 0 { 0 } else { 1 - right_high },
                    right_high - 1,
                )
            }
            _ => {}
        });
        self.facts.set(key, term);
        term
    }

    fn instance_of(&mut self, view: &View<'_, 'p>, object: Term, index: u16) -> Feasible<Term> {
        let program = self.knowledge.graph.program;
        let (symbol, class) = (
            *self.facts.symbol(object),
            program.resolve_class(view.cfg.class(), index),
        );
        let exact = match symbol.shape {
            Shape::Instance(exact) => Some(program.class(exact)),
            Shape::Text => program.find_class("java/lang/String"),
            _ => None,
        };
        if let (Some(exact), Some(class)) = (exact, class)
            && let Some(answer) = program.is_subtype(exact, class)
        {
            return Ok(Term::constant(answer.into()));
        }
        let key = class.map_or_else(
            || Key::Named(object, digest(view.cfg.class().class_name(index))),
            |class| Key::InstanceOf(object, class.id),
        );

        let (origin, depth) = (symbol.origin, self.depth());
        let answer = self
            .facts
            .remember(key, |facts| facts.fresh(0, 1, origin, depth));
        self.facts.imply((answer, true), (object, true))?;
        let Some(class) = class else {
            return Ok(answer);
        };
        let earlier = Vec::from_iter(self.facts.cells().filter_map(|(key, answer)| match key {
            Key::InstanceOf(same, other) if same == object && other != class.id => {
                Some((program.class(other), answer))
            }
            _ => None,
        }));
        for (other, other_answer) in earlier {
            // A class has one superclass, so unrelated classes share no instance.
            let are_exclusive = [class, other].iter().all(|it| !it.is_interface())
                || [class, other].iter().any(|it| it.has(access::FINAL));
            match (
                program.is_subtype(class, other),
                program.is_subtype(other, class),
            ) {
                (Some(true), _) => self.facts.imply((answer, true), (other_answer, true))?,
                (_, Some(true)) => self.facts.imply((other_answer, true), (answer, true))?,
                (Some(false), Some(false)) if are_exclusive => {
                    self.facts.imply((answer, true), (other_answer, false))?
                }
                _ => {}
            }
        }
        Ok(answer)
    }
}

fn fold(operator: Arithmetic, left: i64, right: i64) -> Option<i64> {
    let distance = u32::try_from(right).ok().filter(|&distance| distance < 31);
    match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide => left.checked_div(right),
        Arithmetic::Remainder => left.checked_rem(right),
        Arithmetic::ShiftLeft => left.checked_mul(1 << distance?),
        Arithmetic::ShiftRight => Some(left >> distance?),
        Arithmetic::ShiftRightUnsigned => Some(left >> distance?).filter(|_| left >= 0),
        Arithmetic::And => Some(left & right),
        Arithmetic::Or => Some(left | right),
        Arithmetic::Xor => Some(left ^ right),
    }
}
