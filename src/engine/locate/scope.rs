//! Recovers the nesting of the source, which compilers flatten into methods and classes.

use std::collections::HashMap;
use std::iter;

use crate::link::{lambda_makers, may_be_lambda_body};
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
            .get_or_init(class.id, || lambda_makers(class))
            .get(&body.index)?;
        Some(Method { class, index })
    }
}
