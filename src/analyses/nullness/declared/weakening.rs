//! Where an implementation falls short of the method that it implements, and the words for that.

use crate::analyses::{Context, Defect, Step};
use crate::classfile::descriptor;
use crate::contracts::{Nullness, Position, Promise};
use crate::program::{Class, Method};
use crate::rules::Rule;

/// Whether a value of the first nullness can be a null that a slot of the second does not allow.
pub(super) fn loses_null(value: Nullness, slot: Nullness) -> bool {
    use Nullness::{NonNull, Nullable, Parametric};
    matches!(
        (value, slot),
        (Nullable, NonNull | Parametric) | (Parametric, NonNull)
    )
}

pub(super) fn source_name(class: &Class) -> &str {
    let nested = class.nesting().and_then(|nesting| nesting.simple_name);
    nested.unwrap_or_else(|| descriptor::simple_name(class.name()))
}

pub(super) fn short_name(method: Method) -> String {
    let class = source_name(method.class);
    if method.is_constructor() {
        format!("new {class}")
    } else {
        format!("{class}.{}", method.name())
    }
}

/// An override or a method reference, at the place where it is reported.
pub(super) struct Implementation<'p> {
    pub(super) place: (Method<'p>, u16),
    pub(super) method: Method<'p>,
    pub(super) implemented: Method<'p>,
    /// Completes "which it ...".
    pub(super) relation: String,
}

impl<'p> Implementation<'p> {
    /// It returns a null, or rejects one, against the contract.
    pub(super) fn report_null(&self, cx: &Context<'p>, position: Position) {
        let (fault, promise) = match position {
            Position::Result => ("can return null".to_owned(), "promises not to"),
            Position::Parameter(number) => {
                (format!("rejects null for parameter {number}"), "accepts it")
            }
            Position::Bound(number) => (
                format!("rejects nullable types for type parameter {number}"),
                "accepts them",
            ),
        };
        self.report(cx, Some(position), &fault, &fault, promise);
    }

    /// `fault` completes "`A.m` ...", and `promise` "but `B.m` ...". `subject` is a shorter `fault`.
    pub(super) fn report(
        &self,
        cx: &Context<'p>,
        position: Option<Position>,
        subject: &str,
        fault: &str,
        promise: &str,
    ) {
        let (own, parent) = (short_name(self.method), short_name(self.implemented));
        let (method, offset) = (self.place.0.id(), self.place.1);
        let message = format!(
            "`{own}` {fault}, but `{parent}`, which it {}, {promise}",
            self.relation
        );
        let declared = match position {
            Some(Position::Result) => Some(Promise::Result(self.implemented)),
            Some(Position::Parameter(number)) => Some(Promise::Argument(self.implemented, number)),
            Some(Position::Bound(_)) | None => None,
        };
        let origin = declared.and_then(|it| cx.contracts.declared_where(it));
        let origin = origin.map_or(String::new(), |it| format!(", as declared {it}"));
        let steps = [
            format!("`{parent}` {}{origin}", spelt_out(promise)),
            format!("`{own}` {fault}"),
        ];
        let defect = Defect::new(
            method,
            offset,
            Rule::NullOverride,
            &format!("{own} {subject}"),
            message,
        );
        cx.report_broken_declaration(defect.after(steps.map(|message| Step {
            method,
            offset,
            message,
        })));
    }
}

/// A promise that is understood without the fault before it.
fn spelt_out(promise: &str) -> &str {
    match promise {
        "promises not to" => "promises not to return null",
        "accepts it" => "accepts null",
        "accepts them" => "accepts nullable types",
        other => other,
    }
}
