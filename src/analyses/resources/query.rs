//! Who must close a method's result and arguments, for `infer` and `diff`.

use super::Resources;

use super::memo::Depth;
use super::track::Fates;
use super::usage::Flags;

use crate::program::Method;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ownership {
    /// `None` where the result is not closeable, or nothing is known of it.
    pub result: Option<ResultOwnership>,
    /// One for each parameter of the descriptor, likewise.
    pub parameters: Vec<Option<ArgumentOwnership>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ResultOwnership {
    /// The caller must close the result, or the object that a constructor makes.
    Owned,
    /// Someone else holds it too, and the caller need not close it.
    Borrowed,
    /// It is one resource with the arguments that are `Wrapped`.
    Wrapper,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArgumentOwnership {
    /// The method closes it on every normal path.
    Closed,
    /// The method is declared to take it over.
    Taken,
    /// Closing the result closes it.
    Wrapped,
    /// The caller must still close it.
    Borrowed,
}

impl ResultOwnership {
    /// The internal name of the annotation that says so.
    pub fn annotation(self) -> &'static str {
        match self {
            Self::Owned => "org/checkerframework/checker/mustcall/qual/Owning",
            Self::Borrowed => "org/checkerframework/checker/mustcall/qual/NotOwning",
            Self::Wrapper => "org/checkerframework/checker/mustcall/qual/MustCallAlias",
        }
    }
}

impl ArgumentOwnership {
    /// The internal name of the annotation that says so.
    pub fn annotation(self) -> &'static str {
        match self {
            Self::Closed => "javax/annotation/WillClose",
            Self::Taken => ResultOwnership::Owned.annotation(),
            Self::Wrapped => ResultOwnership::Wrapper.annotation(),
            Self::Borrowed => "javax/annotation/WillNotClose",
        }
    }
}

impl<'p> Resources<'p> {
    /// What is declared or can be inferred of a method. What holds only on some paths is left out.
    pub fn ownership(&self, method: Method<'p>) -> Ownership {
        let depth = Depth::full();
        let first = usize::from(!method.is_static());
        let parameters: Vec<_> = (first..)
            .zip(method.parameters())
            .map(|(position, parameter)| {
                self.closeable(parameter)?;
                self.argument_ownership(method, position, &depth)
            })
            .collect();
        let is_closeable = self.signature(method).makes_closeable;
        let result = if is_closeable && self.product_of(method, &|_| None, &depth).is_some() {
            Some(ResultOwnership::Owned)
        } else if parameters.contains(&Some(ArgumentOwnership::Wrapped)) {
            Some(ResultOwnership::Wrapper)
        } else {
            (is_closeable && self.lends_result(method, &depth)).then_some(ResultOwnership::Borrowed)
        };
        Ownership { result, parameters }
    }

    fn argument_ownership(
        &self,
        method: Method<'p>,
        position: usize,
        depth: &Depth,
    ) -> Option<ArgumentOwnership> {
        let is_declared = self.declared(method).promise(position).is_some();
        if !is_declared && !method.has_code() {
            return None;
        }
        Some(
            match self.usage_in(method, position, Flags::default(), depth) - Fates::USED {
                Fates::CLOSED => ArgumentOwnership::Closed,
                Fates::RETURNED => ArgumentOwnership::Wrapped,
                Fates::LEFT_OPEN => ArgumentOwnership::Borrowed,
                Fates::KEPT if is_declared => ArgumentOwnership::Taken,
                _ => return None,
            },
        )
    }

    /// Whether the result is declared to be lent, or is the receiver or a part of it.
    fn lends_result(&self, method: Method<'p>, depth: &Depth) -> bool {
        self.declared(method).hands_out == Some(false)
            || (!method.is_static()
                && !method.is_constructor()
                && self.shares_result(method, depth)
                && self
                    .usage_in(method, 0, Flags::default(), depth)
                    .intersects(Fates::ANY_RETURNED))
    }
}
