//! Recovers the nesting of the source, which compilers flatten into methods and classes.

use std::collections::HashMap;
use std::iter;

use crate::classfile::access::{PRIVATE, SYNTHETIC};
use crate::classfile::bytecode::{self, Instruction, opcode};
use crate::ir::Lambda;
use crate::program::{Class, ClassTable, Method, Program, Selector};

/// Deeper than any source nests. A forged class can claim to lie inside itself.
const DEEPEST: usize = 64;

#[derive(Clone, Copy)]
pub enum Scope<'p> {
    Method(Method<'p>),
    Class(&'p Class),
}

pub struct Scopes<'p> {
    pub program: &'p Program,
    /// For each lambda body of a class, the method that makes the lambda; both by index.
    makers: ClassTable<HashMap<u16, u16>>,
}

impl<'p> Scopes<'p> {
    pub fn new(program: &'p Program) -> Scopes<'p> {
        Scopes {
            program,
            makers: ClassTable::new(program),
        }
    }

    /// The declared method whose source holds this one: itself, unless it is a lambda's body.
    pub fn host(&self, method: Method<'p>) -> Method<'p> {
        let chain = iter::successors(Some(method), |&body| self.maker(body));
        chain.take(DEEPEST).last().unwrap_or(method)
    }

    /// The method's host, and each class and declared method around that, from the inside out.
    pub fn around(&self, method: Method<'p>) -> impl Iterator<Item = Scope<'p>> {
        let innermost = Scope::Method(self.host(method));
        iter::successors(Some(innermost), |&scope| self.parent(scope)).take(DEEPEST)
    }

    fn parent(&self, scope: Scope<'p>) -> Option<Scope<'p>> {
        let class = match scope {
            Scope::Method(method) => return Some(Scope::Class(method.class)),
            Scope::Class(class) => class,
        };
        let (outer, member) =
            (class.enclosing_method()).or_else(|| Some((class.nesting()?.outer?, None)))?;
        let outer = self.program.find_class(outer)?;
        let method = member
            .and_then(|(name, descriptor)| outer.declared_method(Selector::new(name, descriptor)));
        Some(method.map_or(Scope::Class(outer), |it| Scope::Method(self.host(it))))
    }

    fn maker(&self, body: Method<'p>) -> Option<Method<'p>> {
        if !may_be_lambda_body(body) {
            return None;
        }
        let class = body.class;
        let index = *self
            .makers
            .get_or_init(class.id, || makers(class))
            .get(&body.index)?;
        Some(Method { class, index })
    }
}

fn may_be_lambda_body(method: Method) -> bool {
    has_lambda_name(method) || (method.has(SYNTHETIC) && method.has(PRIVATE))
}

/// As javac and ecj, Kotlin, and Scala name them.
fn has_lambda_name(method: Method) -> bool {
    let name = method.name();
    name.starts_with("lambda$") || name.contains("$lambda") || name.contains("$anonfun$")
}

/// Goes by call sites: a name does not tell overloads apart, and ecj's names have no host at all.
fn makers(class: &Class) -> HashMap<u16, u16> {
    let mut makers = HashMap::new();
    // This one makes every serializable lambda a second time.
    for method in class
        .methods()
        .filter(|it| it.name() != "$deserializeLambda$")
    {
        let code = method.code().into_iter();
        let instructions = code.flat_map(|code| bytecode::instructions(code.bytes));
        for body in instructions.filter_map(|it| body_named_by(class, it)) {
            makers.entry(body.index).or_insert(method.index);
        }
    }
    makers
}

fn body_named_by<'p>(class: &'p Class, instruction: Instruction) -> Option<Method<'p>> {
    let declared = |index| {
        let member = class
            .member_ref(index)
            .filter(|it| it.class == class.name())?;
        class.declared_method(Selector::new(member.name, member.descriptor))
    };
    match instruction.opcode() {
        opcode::INVOKEDYNAMIC => declared(
            Lambda::at(class, instruction.index())?
                .implementation
                .member,
        ),
        // Scala reaches some bodies through an adapter that unboxes.
        opcode::INVOKESTATIC => declared(instruction.index()).filter(|&it| has_lambda_name(it)),
        _ => None,
    }
}
