//! Finds the method in whose source a lambda is written.

use std::collections::HashMap;

use crate::classfile::access::{PRIVATE, SYNTHETIC};
use crate::classfile::bytecode::{Instruction, opcode};
use crate::ir::Lambda;
use crate::program::{Class, Method, Selector};

pub fn may_be_lambda_body(method: Method) -> bool {
    has_lambda_name(method) || (method.has(SYNTHETIC) && method.has(PRIVATE))
}

/// As javac and ecj, Kotlin, and Scala name them.
fn has_lambda_name(method: Method) -> bool {
    let name = method.name();
    name.starts_with("lambda$") || name.contains("$lambda") || name.contains("$anonfun$")
}

/// For each lambda body of a class, the method that makes the lambda; both by index.
///
/// Goes by call sites: a name does not tell overloads apart, and ecj's names have no host at all.
pub fn lambda_makers(class: &Class) -> HashMap<u16, u16> {
    let mut makers = HashMap::new();
    // This one makes every serializable lambda a second time.
    for method in class
        .methods()
        .filter(|it| it.name() != "$deserializeLambda$")
    {
        for body in method
            .instructions()
            .filter_map(|it| body_named_by(class, it))
        {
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
