//! Whether anything releases the resource in a field.

use super::code::Env;
use super::obligation::Open;
use super::summary::{Doubts, Effects, FieldRelease, Usage};
use crate::classfile::access;
use crate::ir::LiftError;
use crate::program::{Class, Field, Method};

/// A field with more readers than this is taken to be looked after by one of them.
const MOST_READERS: usize = 32;
const MOST_SUBCLASSES: usize = 64;

pub fn usage<'p>(
    env: &Env<'_, 'p>,
    method: Method<'p>,
    field: Field<'p>,
) -> Result<Usage, LiftError> {
    if !env.reads(method, field) {
        let helpers = env
            .calls(method)
            .filter_map(|it| env.own_method(&it, field.class));
        let usage = helpers.fold(Usage::default(), |all, it| {
            all.join(env.field_use(it, field))
        });
        if usage.doubts.is_empty() && Effects::LEFT_OPEN.contains(usage.effects.endings()) {
            return Ok(Usage::assumed(Effects::LEFT_OPEN));
        }
    }
    env.with_code(method, |code| Open::of_field(code, field).usage())
}

pub fn release<'p>(env: &Env<'_, 'p>, field: Field<'p>) -> FieldRelease {
    let class = field.class;
    if env.field_use_by_close(field).may_close() {
        return FieldRelease::ByClose;
    }
    let is_private = field.has(access::PRIVATE | access::SYNTHETIC);
    if env.is_incomplete.get() || !(is_private || class.is_checked()) {
        return FieldRelease::Elsewhere;
    }
    let methods = classes_with_access(env, field)
        .into_iter()
        .flat_map(Class::methods);
    let readers = methods.filter(|&it| env.reads(it, field));
    let readers: Vec<Method> = readers.take(MOST_READERS + 1).collect();
    if readers.len() > MOST_READERS {
        return FieldRelease::Elsewhere;
    }
    // Users of such a class rightly expect `close()` to be enough.
    let is_closed_whole = env
        .types
        .close_method(class)
        .is_some_and(|it| env.has_body(it))
        && !class.has(access::ABSTRACT)
        && env.program.direct_subtypes(class).len() == 0;
    let is_exported = field.has(access::PUBLIC | access::PROTECTED) && class.has(access::PUBLIC);
    let least = if is_exported && !is_closed_whole {
        FieldRelease::OutOfSight
    } else {
        FieldRelease::Never
    };
    let by_reader = |reader: Method<'p>| {
        let usage = env.field_use(reader, field);
        let effects = usage.effects | usage.effects_after_throw;
        let is_accessor = reader.has(access::SYNTHETIC) || reader.class.id != class.id;
        if effects.intersects(Effects::TAKEN) || usage.may_close() {
            FieldRelease::Elsewhere
        } else if effects.intersects(Effects::ANY_RETURNED) && (is_accessor || !is_closed_whole) {
            FieldRelease::OutOfSight.max(if is_accessor {
                FieldRelease::Elsewhere
            } else {
                least
            })
        } else if !(usage.doubts - Doubts::GUARDED).is_empty() {
            FieldRelease::OutOfSight
        } else {
            FieldRelease::Never
        }
    };
    readers.into_iter().map(by_reader).fold(least, Ord::max)
}

/// The known classes that can name the field. Those of other packages count only as subclasses.
fn classes_with_access<'p>(env: &Env<'_, 'p>, field: Field<'p>) -> Vec<&'p Class> {
    let (program, class) = (env.program, field.class);
    let mut classes = vec![class];
    if field.has(access::PRIVATE | access::SYNTHETIC) {
        let listed = |class: &'p Class, attribute| {
            let indexes = class.attributes().indexes(attribute);
            indexes.filter_map(move |index| program.resolve_class(class, index))
        };
        let mut pool_entry = class.attributes().get("NestHost").into_iter().flatten();
        let host_index = pool_entry.next().zip(pool_entry.next());
        let host_index = host_index.map(|(&high, &low)| u16::from_be_bytes([high, low]));
        let host = host_index.and_then(|it| program.resolve_class(class, it));
        let nest = host
            .into_iter()
            .chain(listed(host.unwrap_or(class), "NestMembers"));
        classes.extend(nest.filter(|it| it.id != class.id));
        return classes;
    }
    for next in 0..MOST_SUBCLASSES {
        let Some(&parent) = classes.get(next) else {
            break;
        };
        classes.extend(program.direct_subtypes(parent));
    }
    classes.retain(|it| it.package() != class.package());
    classes.extend(program.checked_classes_in(class.package()));
    classes
}
