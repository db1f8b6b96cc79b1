//! The source's variables. One that the debug tables lack is named after its getter or its type.

use std::collections::{BTreeMap, HashMap, HashSet};

use petgraph::unionfind::UnionFind;

use super::types::usual_type;
use super::written::{written_type, written_variable};
use crate::ir::{Cfg, Kind, Op, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    pub descriptor: String,
    /// Whether the name is the class file's.
    pub is_written: bool,
}

pub struct Variables {
    variables: Vec<Variable>,
    /// The variable that a slot is while it holds a register.
    holders: HashMap<(u16, Value), usize>,
}

/// The assignments to a slot that can reach a common read, which is what compilers call a web.
struct Web {
    slot: u16,
    holdings: Vec<Value>,
    /// The stores, or the parameter, in the order of the code.
    definitions: Vec<Value>,
}

impl Variables {
    /// The names are the same in every form of the method's CFG.
    pub(super) fn of(cfg: &Cfg) -> Variables {
        let table = cfg.method.code().into_iter();
        let table = table.flat_map(|code| code.local_variables());
        let mut all = Variables {
            variables: Vec::new(),
            holders: HashMap::new(),
        };
        let mut names = Names::new(table.map(|local| written_variable(local.name)));
        let webs = webs(cfg);
        let mut unnamed: HashMap<(u16, String), usize> = HashMap::new();
        for web in &webs {
            let next = all.variables.len();
            let number = if let Some(variable) = web.written_variable(cfg) {
                names.reserve(&variable.name);
                all.variables.push(variable);
                next
            } else {
                let descriptor = web.likely_type(cfg, &webs);
                let stem = web.stem(cfg, &descriptor);
                let key = (web.slot, format!("{descriptor} {stem}"));
                *unnamed.entry(key).or_insert_with(|| {
                    all.variables.push(Variable {
                        name: names.unused(&stem),
                        descriptor,
                        is_written: false,
                    });
                    next
                })
            };
            let holdings = web.holdings.iter().map(|&value| (web.slot, value));
            all.holders
                .extend(holdings.map(|holding| (holding, number)));
        }
        all
    }

    pub fn holding(&self, slot: u16, value: Value) -> Option<&Variable> {
        Some(&self.variables[*self.holders.get(&(slot, value))?])
    }

    pub fn has(&self, name: &str) -> bool {
        self.variables.iter().any(|it| it.name == name)
    }

    pub fn names(&self) -> Names {
        Names::new(self.variables.iter().map(|it| &*it.name))
    }
}

/// In the order of their first definitions.
fn webs(cfg: &Cfg) -> Vec<Web> {
    let mut links = Vec::new();
    let mut definitions = Vec::new();
    for (value, inst) in cfg.insts() {
        let slot = match inst.op {
            Op::Parameter(_) => cfg.parameter_slot(value),
            Op::Store { slot, .. } | Op::Phi { slot: Some(slot) } => slot,
            _ => continue,
        };
        let held = cfg.operands(value).iter().chain([&value]);
        links.extend(held.map(|&other| (slot, value, other)));
        if !matches!(inst.op, Op::Phi { .. }) {
            definitions.push((slot, value));
        }
    }
    let holdings = links.iter().map(|&(slot, _, held)| (slot, held));
    let numbers: BTreeMap<(u16, Value), usize> = holdings.zip(0..).collect();
    let mut sets = UnionFind::new(links.len());
    for &(slot, one, other) in &links {
        sets.union(numbers[&(slot, one)], numbers[&(slot, other)]);
    }

    definitions.sort_by_key(|&(_, value)| (cfg[value].offset, value));
    let (mut webs, mut positions) = (Vec::new(), HashMap::new());
    for (slot, definition) in definitions {
        let set = sets.find_mut(numbers[&(slot, definition)]);
        let position = *positions.entry(set).or_insert_with(|| {
            webs.push(Web {
                slot,
                holdings: Vec::new(),
                definitions: Vec::new(),
            });
            webs.len() - 1
        });
        webs[position].definitions.push(definition);
    }
    for ((_, held), number) in numbers {
        if let Some(&position) = positions.get(&sets.find_mut(number)) {
            webs[position].holdings.push(held);
        }
    }
    webs
}

impl Web {
    fn written_variable(&self, cfg: &Cfg) -> Option<Variable> {
        self.definitions.iter().find_map(|&definition| {
            let (name, descriptor) = if let Op::Parameter(_) = cfg[definition].op {
                (cfg.parameter_name(definition)?, cfg.likely_type(definition))
            } else {
                let local = cfg.stored_local(self.slot, cfg[definition].offset)?;
                (local.name, local.descriptor.to_owned())
            };
            Some(Variable {
                name: written_variable(name).to_owned(),
                descriptor,
                is_written: true,
            })
        })
    }

    fn evident_type(&self, cfg: &Cfg) -> Option<String> {
        self.definitions.iter().find_map(|&it| cfg.evident_type(it))
    }

    fn kind(&self, cfg: &Cfg) -> Kind {
        match cfg[self.definitions[0]].op {
            Op::Store { kind, .. } => kind,
            _ => cfg[self.definitions[0]].kind,
        }
    }

    fn likely_type(&self, cfg: &Cfg, webs: &[Web]) -> String {
        let offset = |web: &Web| cfg[web.definitions[0]].offset;
        let evident = self.evident_type(cfg).or_else(|| match self.kind(cfg) {
            // It only ever holds 0 and 1, and can hold either.
            Kind::Int if self.definitions.len() > 1 || self.is_chosen(cfg) => Some("Z".into()),
            // A null that no read sees starts the variable that the slot is next.
            Kind::Reference => {
                let later = &webs[webs.partition_point(|it| offset(it) <= offset(self))..];
                let next = later.iter().find(|it| it.slot == self.slot)?;
                next.evident_type(cfg).filter(|it| it.len() > 1)
            }
            _ => None,
        });
        evident.unwrap_or_else(|| usual_type(self.kind(cfg)).to_owned())
    }

    fn is_chosen(&self, cfg: &Cfg) -> bool {
        let stored = cfg.operands(self.definitions[0]).first();
        stored.is_some_and(|&it| cfg[it].op == Op::Phi { slot: None })
    }

    fn stem(&self, cfg: &Cfg, descriptor: &str) -> String {
        let stored = |&store: &Value| Some(cfg.uncast(*cfg.operands(store).first()?));
        let is_parameter = stored(&self.definitions[0]).is_none();
        let property = match &self.definitions[..] {
            [only] => stored(only).and_then(|value| property_name(cfg, value)),
            _ => None,
        };
        let name = match (property, descriptor) {
            (Some(property), _) => property.to_owned(),
            (_, "I") if !is_parameter && self.definitions.len() > 1 => "i".to_owned(),
            _ => return name_for_type(descriptor),
        };
        identifier(&name)
    }
}

/// `Name` of `getName()`.
fn property_name<'p>(cfg: &Cfg<'p>, value: Value) -> Option<&'p str> {
    let callee = cfg
        .member(value)
        .filter(|it| it.descriptor.starts_with("()"))?;
    let property = callee.name.strip_prefix("get")?;
    Some(property).filter(|it| it.starts_with(char::is_uppercase))
}

/// `resultSet`, `strings`, `flag`.
pub fn name_for_type(descriptor: &str) -> String {
    let element = descriptor.trim_start_matches('[');
    let is_array = element.len() < descriptor.len();
    let written = written_type(element);
    let name = match element {
        "Z" => "flag",
        "C" => "character",
        "B" if is_array => "byte",
        "B" | "S" | "I" | "J" | "F" | "D" => "number",
        "Ljava/lang/Class;" => "type",
        _ if written.ends_with("Exception") && !is_array => "e",
        _ => written.rsplit('.').next().unwrap_or_default(),
    };
    let name = name.trim_end_matches(|c: char| c == '$' || c.is_ascii_digit());
    match name.strip_suffix('y') {
        _ if !is_array => identifier(name),
        Some(stem) if !stem.ends_with(['a', 'e']) => identifier(&format!("{stem}ies")),
        _ if name.ends_with(['s', 'x']) => identifier(&format!("{name}es")),
        _ => identifier(&format!("{name}s")),
    }
}

/// Lowers the first word, be it `Url` or `URL`, and keeps clear of keywords and single letters.
fn identifier(name: &str) -> String {
    const KEYWORDS: &str = "boolean byte case class default double enum float import int \
                            interface long new package return short static switch super this void";
    let capitals = name.bytes().take_while(u8::is_ascii_uppercase).count();
    let starts_word = capitals > 1 && name[capitals..].starts_with(char::is_lowercase);
    let (first, rest) = name.split_at(capitals - usize::from(starts_word));
    let name = first.to_ascii_lowercase() + rest;
    match &*name {
        "e" | "i" => name,
        _ if name.len() < 2 => "object".to_owned(),
        _ if KEYWORDS.split(' ').any(|keyword| keyword == name) => name + "Value",
        _ => name,
    }
}

/// The names that are taken in a method.
pub struct Names {
    taken: HashSet<String>,
    /// The last number given to each stem.
    numbers: HashMap<String, usize>,
}

impl Names {
    fn new<'a>(taken: impl Iterator<Item = &'a str>) -> Names {
        Names {
            taken: taken.map(str::to_owned).collect(),
            numbers: HashMap::new(),
        }
    }

    fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    pub fn contains(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// Takes `stem`, or else `stem2`, `stem3` and so on.
    pub fn unused(&mut self, stem: &str) -> String {
        let number = self.numbers.entry(stem.to_owned()).or_insert(1);
        let mut name = stem.to_owned();
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{stem}{number}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::name_for_type;

    #[test]
    fn names_come_from_types() {
        for (descriptor, name) in [
            ("Ljava/sql/ResultSet;", "resultSet"),
            ("Ljava/net/URL;", "url"),
            ("Ljava/net/URLConnection;", "urlConnection"),
            ("[Ljava/util/Map$Entry;", "entries"),
            ("[B", "bytes"),
            ("Ljava/lang/Long;", "longValue"),
            ("Ljava/io/IOException;", "e"),
            ("La/v;", "object"),
        ] {
            assert_eq!(name_for_type(descriptor), name);
        }
    }
}
