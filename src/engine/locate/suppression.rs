//! Suppression by annotation.

use super::scope::Scopes;
use crate::checks::Defect;

pub fn covers(_: &Scopes, _: &Defect, _warnings: &mut Vec<String>) -> bool {
    false
}
