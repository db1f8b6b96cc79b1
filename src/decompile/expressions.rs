//! Folds each instruction into the text of the instruction that uses it.

use std::collections::HashMap;

use super::code::{Code, Condition, Expression, Precedence};
use crate::classfile::{MemberRef, access, descriptor};
use crate::contracts::Functional;
use crate::ir::{
    Arithmetic, Cfg, Comparison, Kind, Names, Op, Value, Variable, Variables, Written,
    is_outer_instance, name_for_type, written_class, written_method, written_type,
    written_variable,
};
use crate::program::Program;

/// How many elements of an array's initializer are spelled out.
const MOST_ELEMENTS: usize = 16;

/// The expressions of one method, as they stand at the instruction being read.
pub struct Folder<'a, 'p> {
    pub program: &'p Program,
    pub cfg: &'a Cfg<'p>,
    /// How many lambdas this method is being written inside.
    pub depth: u8,
    variables: &'a Variables,
    names: Names,
    /// For a lambda that is written in place: what its maker calls the values that it captures.
    pub captured: HashMap<String, Code>,
    /// Each register's expression; once it is stored, the variable that last gave it.
    expressions: HashMap<Value, Expression>,
    /// Variables that were read and await their use. Several can hold the same register.
    reads: Vec<(Value, Expression)>,
    /// The operands of each three-way comparison.
    compared: HashMap<Value, [Code; 2]>,
    /// The elements so far of each array that is being filled.
    initializers: HashMap<Value, Vec<String>>,
    /// What each `StringBuilder` in a chain of `append` calls holds, as a sum.
    pub sums: HashMap<Value, Option<Code>>,
    texts: HashMap<u16, String>,
}

impl<'a, 'p> Folder<'a, 'p> {
    pub fn new(program: &'p Program, cfg: &'a Cfg<'p>, depth: u8) -> Self {
        let variables = cfg.variables();
        Folder {
            program,
            cfg,
            depth,
            names: variables.names(),
            variables,
            captured: HashMap::new(),
            expressions: HashMap::new(),
            reads: Vec::new(),
            compared: HashMap::new(),
            initializers: HashMap::new(),
            sums: HashMap::new(),
            texts: HashMap::new(),
        }
    }

    pub fn into_texts(self) -> HashMap<u16, String> {
        self.texts
    }

    /// The method's declaration, up to its brace.
    pub fn header(&self) -> String {
        let method = self.cfg.method;
        let typed = |it: Variable| format!("{} {}", written_type(&it.descriptor), it.name);
        let captured = Functional::of_body(self.program, method).map_or(0, |it| {
            it.bound.saturating_sub((!method.is_static()).into())
        });
        let parameters: Vec<_> = self.parameters().skip(captured).map(typed).collect();
        let parameters = parameters.join(", ");
        let modifiers = [
            (access::PUBLIC, "public "),
            (access::PROTECTED, "protected "),
            (access::PRIVATE, "private "),
            (access::STATIC, "static "),
        ];
        let modifiers = modifiers.iter().filter(|(flag, _)| method.has(*flag));
        let modifiers: String = modifiers.map(|(_, word)| *word).collect();
        let result = written_type(descriptor::result(method.descriptor()));
        match written_method(method.name()) {
            Written::Lambda(_) | Written::Accessor => format!("({parameters}) ->"),
            Written::Method("<clinit>") => "static".to_owned(),
            Written::Method("<init>") => {
                let class = written_class(method.class.name());
                format!("{modifiers}{class}({parameters})")
            }
            Written::Method(name) => format!("{modifiers}{result} {name}({parameters})"),
        }
    }

    /// Without the receiver.
    pub fn parameters(&self) -> impl Iterator<Item = Variable> {
        let cfg = self.cfg;
        let written = cfg.parameters().filter(|&it| cfg.this() != Some(it));
        written.map(|it| self.variable(cfg.parameter_slot(it), it, 0))
    }

    /// The variable that a slot is, at an offset where it holds `value`.
    pub fn variable(&self, slot: u16, value: Value, offset: u16) -> Variable {
        let code = self.cfg.method.code();
        if let Some(local) = code.and_then(|code| code.local_at(slot, offset)) {
            return Variable {
                name: written_variable(local.name).to_owned(),
                descriptor: local.descriptor.to_owned(),
                is_written: true,
            };
        }
        let held = self.variables.holding(slot, value).cloned();
        held.unwrap_or_else(|| Variable {
            name: "unassigned".to_owned(),
            descriptor: self.cfg.likely_type(value),
            is_written: false,
        })
    }

    /// A new variable, for a value that the bytecode keeps on the stack.
    pub fn temporary(&mut self, value: Value) -> Variable {
        let descriptor = self.cfg.likely_type(value);
        Variable {
            name: self.names.unused(&name_for_type(&descriptor)),
            descriptor,
            is_written: false,
        }
    }

    pub fn define(&mut self, value: Value, expression: Expression) {
        self.expressions.insert(value, expression);
    }

    /// From here on, `value` goes by the variable's name.
    pub fn name(&mut self, value: Value, variable: &Variable) {
        let captured = self.captured.get(&variable.name).cloned();
        let code = captured.unwrap_or_else(|| Code::primary(&variable.name));
        self.define(value, Expression::new(code, &variable.descriptor));
        self.initializers.remove(&value);
        self.sums.remove(&value);
    }

    pub fn read(&mut self, value: Value, variable: &Variable) {
        self.name(value, variable);
        self.reads.push((value, self.expressions[&value].clone()));
    }

    /// The read of a variable that is on the stack still, to be used after what comes next.
    pub fn waiting_read(&mut self, name: &str) -> Option<&mut Code> {
        let (_, read) = self.reads.last_mut()?;
        Some(&mut read.code).filter(|code| code.text == name)
    }

    pub fn take(&mut self, value: Value) -> Expression {
        if let Some(position) = self.reads.iter().rposition(|read| read.0 == value) {
            return self.reads.remove(position).1;
        }
        let known = self.expressions.get(&value).cloned();
        known.unwrap_or_else(|| Expression::new(Code::primary("…"), ""))
    }

    pub fn take_operands(&mut self, inst: Value) -> Vec<Expression> {
        let operands = self.cfg.operands(inst).iter().rev();
        let mut taken: Vec<_> = operands.map(|&it| self.take(it)).collect();
        taken.reverse();
        taken
    }

    /// Keeps the text to underline if the instruction is the one that fails.
    pub fn record(&mut self, inst: Value, code: &Code) {
        self.texts.insert(self.cfg[inst].offset, code.text.clone());
    }

    /// What an instruction computes or does, given its operands.
    pub fn fold(&mut self, value: Value, operands: &[Expression]) -> Expression {
        let cfg = self.cfg;
        let descriptor = cfg.likely_type(value);
        let cast = || format!("({}) ", written_type(&descriptor));
        let member = cfg.member(value).unwrap_or_default();
        let code = match (cfg[value].op, operands) {
            (Op::Null, _) => Code::primary("null"),
            (Op::Number(number), _) => match cfg[value].kind {
                Kind::Int => return Expression::int(number),
                Kind::Long => Code::primary(format!("{number}L")),
                _ => Code::primary(format!("{number}.0")),
            },
            (Op::Constant(index) | Op::DynamicConstant(index), _) => {
                Code::primary(cfg.constant_text(index))
            }
            (Op::Negate, [operand]) => operand.code.after("-"),
            (Op::Convert { from, narrow }, [operand]) => match narrow {
                Some(element) => operand
                    .code
                    .after(&format!("({element:?}) ").to_lowercase()),
                // Java widens without a cast.
                None if from == Kind::Int || cfg[value].kind == Kind::Double => {
                    operand.code.clone()
                }
                None => operand.code.after(&cast()),
            },
            (Op::Binary(Arithmetic::Xor), [test, one])
                if test.is_boolean() && one.number == Some(1) =>
            {
                return Expression::boolean(test.condition().negated());
            }
            (Op::Binary(operator), [left, right]) => {
                let letter = if descriptor == "Z" { b'Z' } else { b'I' };
                (left.written_as(letter)).arithmetic(operator, &right.written_as(letter))
            }
            (Op::Compare(_), [left, right]) => {
                let operands = [left.code.clone(), right.code.clone()];
                self.compared.insert(value, operands);
                Code::primary(format!("compare({}, {})", left.code, right.code))
            }
            (Op::NewArray(_), lengths) => new_array(&descriptor, lengths),
            (Op::ArrayLength, [array]) => array.code.followed_by(".length"),
            (Op::ArrayLoad(_), [array, index]) => element(array, index),
            (Op::ArrayStore(_), [array, index, stored]) => {
                let array_type = cfg.likely_type(cfg.operands(value)[0]);
                let stored = stored.written_for(array_type.trim_start_matches('['));
                assignment(&element(array, index), &stored)
            }
            (Op::GetField(_) | Op::GetStatic(_), object) => self.field(member, object.first()),
            (Op::PutField(_) | Op::PutStatic(_), [object @ .., stored]) => {
                let field = self.field(member, object.first());
                assignment(&field, &stored.written_for(member.descriptor))
            }
            (Op::Cast(_), [operand]) => operand.code.after(&cast()),
            (Op::InstanceOf(class), [object]) => {
                let class = written_class(cfg.class().class_name(class).unwrap_or_default());
                (object.code).infix("instanceof", Precedence::Comparison, &Code::primary(class))
            }
            (Op::TypeSwitch(_), [selector, _]) => selector.code.clone(),
            (Op::Invoke(..) | Op::Lambda(_) | Op::Concat(_) | Op::Dynamic(_), _) => {
                self.call(value, operands)
            }
            _ => Code::primary("…"),
        };
        Expression::new(code, &descriptor)
    }

    /// A field of an object, or a static one.
    pub fn field(&self, field: MemberRef, object: Option<&Expression>) -> Code {
        if is_outer_instance(field.name) {
            return Code::primary(format!("{}.this", written_type(field.descriptor)));
        }
        let name = written_variable(field.name);
        let is_hidden = name == field.name && self.names.contains(name);
        self.member(field.class, object, name, is_hidden)
    }

    /// `text` on its object or class, which is left out where the source would leave it out.
    pub fn member(
        &self,
        class: &str,
        object: Option<&Expression>,
        text: &str,
        is_hidden: bool,
    ) -> Code {
        let (owner, is_implied) = match object {
            Some(Expression { code, .. }) => {
                let is_this = code.text == "this" || code.text.ends_with(".this");
                (code.clone(), is_this)
            }
            None => (
                Code::primary(written_class(class)),
                class == self.cfg.class().name(),
            ),
        };
        if is_implied && !is_hidden {
            Code::primary(text)
        } else {
            owner.followed_by(&format!(".{text}"))
        }
    }

    /// Makes the stores into a new array read as its initializer, until a variable holds it.
    pub fn open_initializer(&mut self, array: Value) {
        self.initializers.insert(array, Vec::new());
    }

    /// Whether the store was one of an initializer.
    pub fn add_element(&mut self, array: Value, stored: &Expression) -> bool {
        let Some(elements) = self.initializers.get_mut(&array) else {
            return false;
        };
        let descriptor = self.cfg.likely_type(array);
        match elements.len() {
            ..MOST_ELEMENTS => elements.push(stored.written_for(&descriptor[1..]).text),
            MOST_ELEMENTS => elements.push("…".to_owned()),
            _ => return true,
        }
        let text = format!(
            "new {} {{{}}}",
            written_type(&descriptor),
            elements.join(", ")
        );
        self.define(array, Expression::new(Code::primary(text), &descriptor));
        true
    }

    /// The elements of an array that is written in place, as variable arguments are.
    pub fn elements(&self, array: Value) -> Option<&[String]> {
        Some(self.initializers.get(&array)?)
    }

    /// When a branch is taken.
    pub fn condition(&mut self, branch: Value, comparison: Comparison, kind: Kind) -> Condition {
        let operands = self.take_operands(branch);
        let compared = self.compared.get(&self.cfg.operands(branch)[0]);
        let first = &operands[0];
        match (operands.get(1), compared, comparison) {
            (Some(second), ..) => {
                let (left, right) = (
                    first.written_as(second.letter),
                    second.written_as(first.letter),
                );
                Condition::comparing(&left, comparison, &right)
            }
            (None, Some([left, right]), _) => Condition::comparing(left, comparison, right),
            (.., Comparison::NotEqual) if first.is_boolean() => first.condition(),
            (.., Comparison::Equal) if first.is_boolean() => first.condition().negated(),
            _ => {
                let zero = if kind == Kind::Reference { "null" } else { "0" };
                Condition::comparing(&first.code, comparison, &Code::primary(zero))
            }
        }
    }
}

pub fn assignment(target: &Code, value: &Code) -> Code {
    Code::new(Precedence::Assignment, format!("{target} = {value}"))
}

fn element(array: &Expression, index: &Expression) -> Code {
    array.code.followed_by(&format!("[{}]", index.code))
}

fn new_array(descriptor: &str, lengths: &[Expression]) -> Code {
    let mut text = format!("new {}", written_type(descriptor));
    for length in lengths {
        text = text.replacen("[]", &format!("[{}]", length.code), 1);
    }
    Code::primary(text)
}
