//! The selector and the labels of a `switch`.

use std::collections::HashMap;

use super::code::Expression;
use super::expressions::Folder;
use super::statement::Kind;
use crate::classfile::{Constant, access};
use crate::ir::{self, EdgeKind, Op, Value, written_class};

pub fn statement(folder: &Folder, switch: Value, selector: &Expression) -> Kind {
    let cfg = folder.cfg;
    let key = cfg.operands(switch)[0];
    let constants = constants_by_ordinal(folder, key).or_else(|| constants_by_table(folder, key));
    let is_on_enum = constants.is_some();
    let names = constants
        .or_else(|| patterns(folder, key))
        .unwrap_or_default();
    let label = |kind| match kind {
        EdgeKind::Case(key) => {
            let number = || Expression::int(key).written_as(selector.letter).text;
            format!("case {}", names.get(&key).cloned().unwrap_or_else(number))
        }
        _ => "default".to_owned(),
    };
    let edges = cfg.successors(cfg.block_of(switch)).iter();
    let cases = edges.map(|edge| (label(edge.kind), cfg.block_offset(edge.to)));
    // A switch on an enum looks its ordinal up in a table.
    let text = &selector.code.text;
    let looked_up = (text
        .split_once('[')
        .filter(|(table, _)| table.contains('$')))
    .and_then(|(_, index)| index.strip_suffix(".ordinal()]"));
    let direct = text.strip_suffix(".ordinal()").filter(|_| is_on_enum);
    let written = looked_up.or(direct).unwrap_or(text);
    Kind::Switch(written.to_owned(), cases.collect())
}

/// javac uses the ordinals themselves for an enum that is compiled with the switch.
fn constants_by_ordinal(folder: &Folder, key: Value) -> Option<HashMap<i32, String>> {
    let ordinal = folder.cfg.member(key).filter(|it| it.name == "ordinal")?;
    let class = folder.program.find_class(ordinal.class)?;
    let constants = class.fields().filter(|it| it.has(access::ENUM));
    let names: HashMap<_, _> = (0..)
        .zip(constants.map(|it| it.name().to_owned()))
        .collect();
    Some(names).filter(|it| !it.is_empty())
}

/// Reads javac's table of keys from the class initializer that fills it.
fn constants_by_table(folder: &Folder, key: Value) -> Option<HashMap<i32, String>> {
    let cfg = folder.cfg;
    let Op::ArrayLoad(_) = cfg[key].op else {
        return None;
    };
    let table = cfg.member(cfg.operands(key)[0]);
    let table = table.filter(|it| it.name.starts_with("$SwitchMap$"))?;
    let mut methods = folder.program.find_class(table.class)?.methods();
    let filler = ir::lift(methods.find(|it| it.is_class_initializer())?).ok()?;
    let entry = |(store, _)| {
        let &[array, ordinal, key] = filler.operands(store) else {
            return None;
        };
        let (Op::Number(key), true) = (filler[key].op, filler.member(array)? == table) else {
            return None;
        };
        let constant = filler.member(*filler.operands(ordinal).first()?)?;
        Some((key, constant.name.to_owned()))
    };
    Some(filler.insts().filter_map(entry).collect())
}

/// The key of a switch with patterns is the position of the label that matches.
fn patterns(folder: &Folder, key: Value) -> Option<HashMap<i32, String>> {
    let (cfg, class) = (folder.cfg, folder.cfg.class());
    let Op::TypeSwitch(site) = cfg[key].op else {
        return None;
    };
    let (_, labels) = class.bootstrap(class.dynamic_ref(site)?.bootstrap)?;
    let labels = labels.map(|index| match class.constant(index) {
        Some(Constant::Class(name)) => written_class(name),
        _ => cfg.constant_text(index),
    });
    Some((0..).zip(labels).chain([(-1, "null".to_owned())]).collect())
}
