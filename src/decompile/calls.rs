//! Calls, and what compilers turn into calls: `new`, lambdas, sums of strings and boxing.

use super::accessors::{Accessor, Action};
use super::code::{Code, Expression, Precedence};
use super::expressions::{Folder, assignment};
use super::reader;
use super::statement::Kind;
use crate::classfile::{Constant, MemberRef, access, descriptor};
use crate::ir::{self, Boxing, Dispatch, Op, Value, Written, written_class, written_method};
use crate::program::{Class, Method};

/// A lambda is written in place if it is one statement of at most this many bytes.
const LONGEST_LAMBDA: usize = 60;
const DEEPEST_LAMBDA: u8 = 2;
/// In the recipe of a string concatenation, these stand for an argument and for a constant.
const ARGUMENT_MARK: char = '\u{1}';
const CONSTANT_MARK: char = '\u{2}';

impl<'p> Folder<'_, 'p> {
    pub fn call(&mut self, call: Value, operands: &[Expression]) -> Code {
        let cfg = self.cfg;
        let written = match cfg[call].op {
            Op::Invoke(dispatch, index) => (self.appended(call, operands))
                .or_else(|| self.through_accessor(index, operands))
                .or_else(|| self.invocation(call, dispatch, index, operands)),
            Op::Lambda(_) => self.lambda(call, operands),
            Op::Concat(site) => self.concatenation(site, operands),
            Op::Dynamic(site) => self.dynamic(site, operands),
            _ => None,
        };
        written.unwrap_or_else(|| Code::primary("…"))
    }

    fn invocation(
        &self,
        call: Value,
        dispatch: Dispatch,
        index: u16,
        operands: &[Expression],
    ) -> Option<Code> {
        let (cfg, callee) = (self.cfg, self.cfg.member(call)?);
        let (receiver, given) = operands.split_at(usize::from(dispatch.has_receiver()));
        let mut arguments = arguments(callee, given);
        if cfg.boxing(call) == Some(Boxing::Box) {
            return Some(given.first()?.written_for(&callee.descriptor[1..]));
        }
        let last = cfg.operands(call).last();
        let is_empty =
            |it: &String| it.starts_with("new ") && it.ends_with("[0]") && !it.contains('(');
        let none = arguments.last().is_some_and(is_empty).then_some(&[][..]);
        let elements = last.and_then(|&it| self.elements(it)).or(none);
        let resolved = || self.program.resolve_method(cfg.class(), index);
        if let Some(elements) = elements
            && !given.is_empty()
            && resolved().is_some_and(|it| it.has(access::VARARGS))
        {
            arguments.pop();
            arguments.extend_from_slice(elements);
        }
        let is_inherited = dispatch == Dispatch::Special && callee.class != cfg.class().name();
        let is_new = |&object: &Value| matches!(cfg[object].op, Op::New(_));
        let name = match written_method(callee.name) {
            Written::Method("<init>") if cfg.operands(call).first().is_some_and(is_new) => {
                return Some(self.construction(callee, arguments));
            }
            Written::Method("<init>") if is_inherited => "super".to_owned(),
            Written::Method("<init>") => "this".to_owned(),
            Written::Method(name) if is_inherited => format!("super.{name}"),
            Written::Method(name) => name.to_owned(),
            Written::Lambda(_) => "lambda".to_owned(),
            Written::Accessor => "privateMember".to_owned(),
        };
        let text = format!("{name}({})", arguments.join(", "));
        Some(self.member(callee.class, receiver.first(), &text, false))
    }

    fn construction(&self, constructor: MemberRef, mut arguments: Vec<String>) -> Code {
        let class = self.program.find_class(constructor.class);
        let nesting = class.and_then(|it| it.nesting());
        if let (Some(class), Some(None)) = (class, nesting.map(|it| it.simple_name)) {
            let parent = class.interface_names().next().or(class.super_name());
            let parent = written_class(parent.unwrap_or_default());
            return Code::primary(format!("new {parent}() {{…}}"));
        }
        // javac tells the accessor of a private constructor apart by one more argument.
        let last = descriptor::parameters(constructor.descriptor).last();
        let marker = last.and_then(descriptor::class_of);
        let marker = marker.and_then(|it| self.program.find_class(it)?.nesting());
        if marker.is_some_and(|it| it.simple_name.is_none()) {
            arguments.pop();
        }
        let is_inner = nesting.is_some_and(|it| it.access & access::STATIC == 0);
        let outer = arguments
            .first()
            .filter(|it| is_inner && it.ends_with("this"));
        let arguments = arguments[usize::from(outer.is_some())..].join(", ");
        Code::primary(format!(
            "new {}({arguments})",
            written_class(constructor.class)
        ))
    }

    fn through_accessor(&self, index: u16, operands: &[Expression]) -> Option<Code> {
        let accessor = Accessor::at(self.program, self.cfg.class(), index)?;
        let member = accessor.member;
        let (object, rest) = operands.split_at_checked(usize::from(accessor.has_receiver))?;
        let field = || self.field(member, object.first());
        Some(match (accessor.action, rest) {
            (Action::Call, _) => {
                let text = format!("{}({})", member.name, arguments(member, rest).join(", "));
                self.member(member.class, object.first(), &text, false)
            }
            (Action::Assign, [stored]) => {
                assignment(&field(), &stored.written_for(member.descriptor))
            }
            (Action::Update(operator), []) => field().followed_by(&operator.repeat(2)),
            (Action::Update(operator), [by]) => {
                field().infix(&format!("{operator}="), Precedence::Assignment, &by.code)
            }
            _ => field(),
        })
    }

    /// Follows `new StringBuilder().append(a).append(b)`, and gives `a + b` at its `toString()`.
    fn appended(&mut self, call: Value, operands: &[Expression]) -> Option<Code> {
        let callee = self.cfg.member(call)?;
        if !matches!(
            callee.class,
            "java/lang/StringBuilder" | "java/lang/StringBuffer"
        ) {
            return None;
        }
        let builder = *self.cfg.operands(call).first()?;
        let argument = operands
            .get(1)
            .map(|it| it.written_for(&callee.descriptor[1..]));
        match (callee.name, operands.len()) {
            ("<init>", _) if callee.descriptor != "(I)V" => {
                self.sums.insert(builder, argument);
            }
            ("append", 2) => {
                let sum = self.sums.remove(&builder)?;
                self.sums.insert(call, Some(add(sum, argument?)));
            }
            ("toString", 1) => return self.sums.remove(&builder)?,
            _ => {}
        }
        None
    }

    fn concatenation(&self, site: u16, operands: &[Expression]) -> Option<Code> {
        let class = self.cfg.class();
        let mut constants = bootstrap_strings(class, site)?;
        let mut operands = operands.iter().map(|it| it.code.clone());
        let literal = |text: &str| Code::primary(format!("{text:?}"));
        let mut parts = Vec::new();
        let recipe = constants.next().unwrap_or_default();
        for piece in recipe.split_inclusive([ARGUMENT_MARK, CONSTANT_MARK]) {
            let text = piece.trim_end_matches([ARGUMENT_MARK, CONSTANT_MARK]);
            parts.extend((!text.is_empty()).then(|| literal(text)));
            match piece.chars().next_back() {
                Some(ARGUMENT_MARK) => parts.extend(operands.next()),
                Some(CONSTANT_MARK) => parts.extend(constants.next().map(literal)),
                _ => {}
            }
        }
        (parts.into_iter().chain(operands)).fold(None, |sum, part| Some(add(sum, part)))
    }

    /// Groovy calls every method this way, with the name as the first constant.
    fn dynamic(&self, site: u16, operands: &[Expression]) -> Option<Code> {
        let class = self.cfg.class();
        let action = class.dynamic_ref(site)?.name;
        let list = |values: &[Expression]| {
            let texts: Vec<_> = values.iter().map(|it| &*it.code.text).collect();
            texts.join(", ")
        };
        Some(
            match (action, bootstrap_strings(class, site)?.next(), operands) {
                ("invoke", Some(name), [receiver, arguments @ ..]) => {
                    (receiver.code).followed_by(&format!(".{name}({})", list(arguments)))
                }
                ("getProperty", Some(name), [object]) => {
                    object.code.followed_by(&format!(".{name}"))
                }
                ("cast", _, [operand]) => operand.code.clone(),
                _ => Code::primary(format!("{action}({})", list(operands))),
            },
        )
    }

    fn lambda(&self, value: Value, captured: &[Expression]) -> Option<Code> {
        let (class, index) = (
            self.cfg.class(),
            self.cfg.lambda(value)?.implementation.member,
        );
        let target = class.member_ref(index)?;
        if let Written::Method(name) = written_method(target.name) {
            let owner = captured.first().map(|it| it.code.clone());
            let owner = owner.unwrap_or_else(|| Code::primary(written_class(target.class)));
            return Some(owner.followed_by(&format!("::{}", name.replace("<init>", "new"))));
        }
        let body = self.program.resolve_method(class, index);
        let text = body.and_then(|body| self.lambda_in_place(body, captured));
        let text = text.unwrap_or_else(|| "(…) -> {…}".to_owned());
        Some(Code::new(Precedence::Assignment, text))
    }

    fn lambda_in_place(&self, body: Method<'p>, captured: &[Expression]) -> Option<String> {
        if self.depth >= DEEPEST_LAMBDA || body.code()?.bytes.len() > LONGEST_LAMBDA {
            return None;
        }
        let cfg = ir::lift_with_reads(body).ok()?;
        let mut inner = Folder::new(self.program, &cfg, self.depth + 1);
        let captured = captured.get(usize::from(!body.is_static())..)?;
        let names: Vec<_> = inner.parameters().map(|it| it.name).collect();
        let (captured_names, own_names) = names.split_at_checked(captured.len())?;
        let codes = captured.iter().map(|it| it.code.clone());
        inner.captured = captured_names.iter().cloned().zip(codes).collect();
        let statements = reader::statements(&mut inner);
        let kinds: Vec<_> = statements.iter().map(|it| &it.kind).collect();
        let text = match kinds[..] {
            [Kind::Return(Some(text))] | [Kind::Plain(text), Kind::Return(None)] => text,
            _ => "{…}",
        };
        Some(match own_names {
            [only] => format!("{only} -> {text}"),
            names => format!("({}) -> {text}", names.join(", ")),
        })
    }
}

fn arguments(callee: MemberRef, given: &[Expression]) -> Vec<String> {
    let typed = given.iter().zip(descriptor::parameters(callee.descriptor));
    (typed.map(|(argument, descriptor)| argument.written_for(descriptor).text)).collect()
}

fn add(sum: Option<Code>, part: Code) -> Code {
    match sum {
        Some(sum) => sum.infix("+", Precedence::Additive, &part),
        None => part,
    }
}

fn bootstrap_strings(class: &Class, site: u16) -> Option<impl Iterator<Item = &str>> {
    let (_, arguments) = class.bootstrap(class.dynamic_ref(site)?.bootstrap)?;
    Some(arguments.filter_map(|it| match class.constant(it)? {
        Constant::String(text) => Some(text),
        _ => None,
    }))
}
