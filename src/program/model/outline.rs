//! Reduces a JDK to its API: class files with no code and no private parts.

use crate::classfile::{Attributes, Reader, access, tag};
use crate::program::{Class, Field, Method, Program};
use foldhash::HashMap;
use std::collections::BTreeMap;

/// The attribute that holds what was inferred of a member.
pub const FACTS_ATTRIBUTE: &str = "jarvet.Facts";

/// The public classes of exported packages, with all their supertypes, sorted by name.
pub fn api_classes(program: &Program) -> Vec<&Class> {
    let mut exports: HashMap<_, Vec<&str>> = HashMap::default();
    let public = program
        .checked_classes()
        .filter(|class| class.has(access::PUBLIC))
        .filter(|class| {
            let of_module = || {
                program
                    .module_of(class)
                    .and_then(exported_packages)
                    .unwrap_or_default()
            };
            exports
                .entry(class.artifact)
                .or_insert_with(of_module)
                .contains(&class.package())
        });
    let by_name: BTreeMap<_, _> = public
        .flat_map(|class| program.supertypes(class))
        .map(|class| (class.name(), class))
        .collect();
    by_name.into_values().collect()
}

/// Those that a `module-info` exports to every other module.
pub fn exported_packages(module: &Class) -> Option<Vec<&str>> {
    let mut reader = Reader::new(module.attributes().get("Module")?);
    let [_name, _flags, _version] = reader.u16s()?;
    let _requires = reader.table::<3>()?;
    let mut packages = Vec::new();
    for _ in 0..reader.u16()? {
        let [package, _flags] = reader.u16s()?;
        if reader.u16_list()?.next().is_none() {
            packages.push(module.package_name(package)?);
        }
    }
    Some(packages)
}

/// The class file of `class`'s API, with the given facts attached to its members.
pub fn outline(
    class: &Class,
    field_facts: impl Fn(Field) -> Vec<u8>,
    method_facts: impl Fn(Method) -> Vec<u8>,
) -> Vec<u8> {
    const API: u16 = access::PUBLIC | access::PROTECTED;
    let mut pool = PoolWriter::default();
    let superclass = class.super_name().map_or(0, |name| pool.class(name));
    let mut body = numbers([class.access, pool.class(class.name()), superclass]);
    body.extend(counted(
        class
            .interface_names()
            .map(|name| numbers([pool.class(name)])),
    ));
    body.extend(counted(class.fields().filter(|field| field.has(API)).map(
        |field| {
            let header = numbers([
                field.member().access,
                pool.text(field.name()),
                pool.text(field.descriptor()),
            ]);
            [
                header,
                pool.attributes(
                    class,
                    field.attributes(),
                    (FACTS_ATTRIBUTE, field_facts(field)),
                ),
            ]
            .concat()
        },
    )));
    body.extend(counted(
        class
            .methods()
            .filter(|method| method.has(API))
            .map(|method| {
                let header = numbers([
                    method.member().access,
                    pool.text(method.name()),
                    pool.text(method.descriptor()),
                ]);
                [
                    header,
                    pool.attributes(
                        class,
                        method.attributes(),
                        (FACTS_ATTRIBUTE, method_facts(method)),
                    ),
                ]
                .concat()
            }),
    ));
    let nesting = class.nesting().map_or(Vec::new(), |inner| {
        let (outer, name) = (
            inner.outer.map_or(0, |outer| pool.class(outer)),
            inner.simple_name.map_or(0, |name| pool.text(name)),
        );
        numbers([1, pool.class(class.name()), outer, name, inner.access])
    });
    body.extend(pool.attributes(class, class.attributes(), ("InnerClasses", nesting)));
    [
        numbers([
            0xCAFE,
            0xBABE,
            0,
            class.major_version,
            pool.indexes.len() as u16 + 1,
        ]),
        pool.bytes,
        body,
    ]
    .concat()
}

fn numbers<const N: usize>(numbers: [u16; N]) -> Vec<u8> {
    numbers.into_iter().flat_map(u16::to_be_bytes).collect()
}

fn counted(items: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let items: Vec<_> = items.collect();
    [numbers([items.len() as u16]), items.concat()].concat()
}

#[derive(Default)]
struct PoolWriter {
    bytes: Vec<u8>,
    indexes: HashMap<Vec<u8>, u16>,
}

impl PoolWriter {
    fn entry(&mut self, entry: Vec<u8>) -> u16 {
        let next = self.indexes.len() as u16 + 1;
        *self.indexes.entry(entry).or_insert_with_key(|entry| {
            self.bytes.extend(entry);
            next
        })
    }

    fn text(&mut self, text: &str) -> u16 {
        self.entry(
            [
                &[tag::UTF8],
                &numbers([text.len() as u16])[..],
                text.as_bytes(),
            ]
            .concat(),
        )
    }

    fn class(&mut self, name: &str) -> u16 {
        let name = self.text(name);
        self.entry([vec![tag::CLASS], numbers([name])].concat())
    }

    /// Keeps `Signature` and `Exceptions`, and adds `extra` unless it is empty.
    fn attributes(
        &mut self,
        class: &Class,
        original: Attributes,
        extra: (&str, Vec<u8>),
    ) -> Vec<u8> {
        let signature = original
            .clone()
            .text("Signature")
            .map_or(Vec::new(), |text| numbers([self.text(text)]));
        let thrown: Vec<_> = original
            .indexes("Exceptions")
            .filter_map(|index| class.class_name(index))
            .collect();
        let exceptions = if thrown.is_empty() {
            Vec::new()
        } else {
            counted(thrown.iter().map(|name| numbers([self.class(name)])))
        };
        let present = [("Signature", signature), ("Exceptions", exceptions), extra]
            .into_iter()
            .filter(|(_, content)| !content.is_empty());
        counted(present.map(|(name, content)| {
            [
                numbers([self.text(name)]),
                (content.len() as u32).to_be_bytes().to_vec(),
                content,
            ]
            .concat()
        }))
    }
}
