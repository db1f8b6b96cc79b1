//! Puts the source's names into messages, in place of those that compilers make up.
//!
//! Checks name members as the class file does. What an accessor stands for is known only to the
//! whole program, so all such names are replaced here, once there is a finding.

use super::lines::{line, source_file};
use crate::analyses::{Defect, Step};
use crate::classfile::access;
use crate::decompile::Accessor;
use crate::finding::TraceStep;
use crate::ir::{self, Op, Written, is_outer_instance, written_method, written_variable};
use crate::program::{Method, MethodId, Program};

/// A defect's message, or one of its reasons.
pub fn words_of(program: &Program, defect: &Defect, text: &str) -> String {
    // These are about members as the JVM knows them.
    if matches!(defect.rule.family(), "link" | "api") {
        return text.to_owned();
    }
    let steps = defect.trace.iter().rev().map(|it| (it.method, it.offset));
    let places: Vec<_> = [(defect.method, defect.offset)]
        .into_iter()
        .chain(steps)
        .collect();
    in_source_terms(program, text, &places)
}

pub fn trace_step(program: &Program, step: &Step) -> TraceStep {
    let method = program.method(step.method);
    TraceStep {
        class: method.class.dotted_name(),
        method: method.name().to_owned(),
        source_file: source_file(method.class),
        line: line(method, step.offset),
        offset: step.offset.into(),
        message: in_source_terms(program, &step.message, &[(step.method, step.offset)]),
    }
}

/// `places` are where the names in the message may be used, the likeliest first.
fn in_source_terms(program: &Program, message: &str, places: &[(MethodId, u16)]) -> String {
    if !message.contains('$') {
        return message.to_owned();
    }
    let mut text = String::new();
    let mut parts = message.split('`');
    while let Some(prose) = parts.next() {
        text.push_str(prose);
        let Some(code) = parts.next() else { break };
        let last_name = code.rsplit('.').next().unwrap_or(code);
        let last_name = last_name.split('(').next().unwrap_or(last_name);
        if let Written::Lambda(host) = written_method(last_name) {
            text.push_str(&match host {
                Some("<init>") => "a lambda in the constructor".to_owned(),
                Some("<clinit>") | None => "a lambda".to_owned(),
                Some(host) => format!("a lambda in `{host}()`"),
            });
            continue;
        }
        if accessor_named(program, last_name, places).is_some_and(|it| it.has_receiver) {
            renumber_argument(&mut text);
        }
        text.push_str(&format!("`{}`", rewritten(program, code, places)));
    }
    text
}

/// An accessor's first argument is the member's receiver, so the source has one argument fewer.
fn renumber_argument(text: &mut String) {
    let parts = text
        .strip_suffix(" of ")
        .and_then(|it| it.rsplit_once("argument "));
    if let Some((before, number)) = parts
        && let Ok(number @ 2..) = number.parse::<usize>()
    {
        *text = format!("{before}argument {} of ", number - 1);
    }
}

fn rewritten(program: &Program, code: &str, places: &[(MethodId, u16)]) -> String {
    let is_name_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
    let (mut text, mut rest) = (String::new(), code);
    while let Some(start) = rest.find(is_name_part) {
        let length = rest[start..].find(|c| !is_name_part(c));
        let (name, after) = rest[start..].split_at(length.unwrap_or(rest.len() - start));
        text.push_str(&rest[..start]);
        rest = after;
        if let Some(accessor) = accessor_named(program, name, places) {
            let call = ["(…)", "()"].into_iter().find(|it| rest.starts_with(it));
            rest = &rest[call.map_or(0, str::len)..];
            text.push_str(accessor.member.name);
            text.push_str(match call.filter(|_| accessor.is_call()) {
                Some(_) if accessor.member.descriptor.starts_with("()") => "()",
                call => call.unwrap_or_default(),
            });
        } else if written_method(name) == Written::Accessor {
            text.push_str("privateMember");
        } else if is_outer_instance(name) && rest.starts_with('.') {
            rest = &rest[1..];
        } else {
            text.push_str(written_variable(name));
        }
    }
    text + rest
}

/// Several classes can each have an accessor of this name, so it takes the nearest call of one.
fn accessor_named<'p>(
    program: &'p Program,
    name: &str,
    places: &[(MethodId, u16)],
) -> Option<Accessor<'p>> {
    if written_method(name) != Written::Accessor {
        return None;
    }
    places.iter().find_map(|&(method, offset)| {
        let cfg = ir::lift(program.method(method)).ok()?;
        let calls = cfg.insts().filter_map(|(call, inst)| match inst.op {
            Op::Invoke(_, index) if cfg.member(call)?.name == name => Some((inst.offset, index)),
            _ => None,
        });
        let (_, index) = calls.min_by_key(|&(at, _)| (at > offset, at.abs_diff(offset)))?;
        Accessor::at(program, cfg.class(), index)
    })
}

/// An accessor or a bridge, which the compiler wrote.
pub fn only_forwards(method: Method) -> bool {
    method.has(access::BRIDGE) || written_method(method.name()) == Written::Accessor
}

/// Without the steps in which such a method only hands a value on.
pub fn written_steps<'s>(program: &Program, trace: &'s [Step]) -> Vec<&'s Step> {
    let touches_field = |step: &Step| {
        let cfg = ir::lift(program.method(step.method));
        let mut insts = cfg.iter().flat_map(|cfg| cfg.insts());
        insts.any(|(_, inst)| inst.offset == step.offset && inst.op.field_index().is_some())
    };
    // The first step tells where the value comes from, wherever that is.
    let is_kept = |&(index, step): &(usize, &Step)| {
        index == 0 || !only_forwards(program.method(step.method)) || touches_field(step)
    };
    let kept = trace.iter().enumerate().filter(is_kept);
    kept.map(|(_, step)| step).collect()
}
