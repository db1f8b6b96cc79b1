//! From the dataflow's terms to those of a summary.

use super::flow::{Base, Maybe, NullFlow, Step};
use super::summary::{Place, Returns};
use crate::ir::Op;

pub(super) fn returns_of(result: Maybe) -> Returns {
    match result {
        _ if result.is_empty() => Returns::Never,
        _ if !result.contains(Maybe::NULL) => Returns::NonNull,
        _ if result.contains(Maybe::SUSPECT) || !result.contains(Maybe::NON_NULL) => {
            Returns::Nullable
        }
        _ if result.contains(Maybe::RARE) => Returns::RarelyNull,
        _ => Returns::Unknown,
    }
}

/// A path as callers can name it.
pub(super) fn place_of(flow: &NullFlow, path: usize) -> Option<(Place, bool)> {
    let path = &flow.paths.list[path];
    let Step::Field(info) = path.step else {
        return None;
    };
    let argument = match path.base {
        Base::Nothing => None,
        Base::Register(value) if matches!(flow.view.cfg[value].op, Op::Parameter(_)) => {
            Some(value.index().try_into().ok()?)
        }
        _ => return None,
    };
    Some((
        Place {
            field: info.field?.id(),
            argument,
        },
        info.is_null_expected(),
    ))
}
