//! What every check is given.

use super::defect::{Defect, Findings};
use crate::contracts::Contracts;
use crate::ir::{self, LiftError};
use crate::link::Graph;
use crate::program::{Class, Method, MethodId, Program};
use crate::rules::RuleSet;
use crate::support::progress::Progress;

/// What every check can consult.
#[derive(Clone, Copy)]
pub struct Context<'p> {
    pub program: &'p Program,
    pub contracts: &'p Contracts<'p>,
    pub graph: &'p Graph<'p>,
    pub rules: RuleSet,
    pub strict: bool,
    /// If so, a class that nothing supplies is a fault, and not just unknown.
    pub is_classpath_complete: bool,
    /// In an audit, a broken declaration with no failing use is of low confidence.
    pub is_audit: bool,
    /// If not, a check may skip what could only end in a finding of low confidence.
    pub wants_low_confidence: bool,
    pub findings: &'p Findings,
    pub progress: &'p Progress,
}

impl Context<'_> {
    /// Lists a method that could not be analyzed, if findings are reported on it.
    pub fn skip_if_checked(&self, method: MethodId, cause: LiftError) {
        if self.program.class(method.class).is_checked() {
            self.findings.skip(method, cause);
        }
    }

    /// Does some work on one method. If that fails or panics, the method is listed as skipped.
    pub fn guard<T>(
        &self,
        method: Method,
        work: impl FnOnce() -> Result<T, LiftError>,
    ) -> Option<T> {
        let result = ir::contain_panic(work);
        result
            .map_err(|cause| self.skip_if_checked(method.id(), cause))
            .ok()
    }

    /// The same for work on a class as a whole. If that panics, all its methods are listed.
    pub fn guard_class(&self, class: &Class, work: impl FnOnce()) {
        let result = ir::contain_panic(|| {
            work();
            Ok(())
        });
        if let Err(cause) = result {
            for method in class.methods().filter(|it| it.has_code()) {
                self.skip_if_checked(method.id(), cause);
            }
        }
    }

    /// Reports that a declaration is broken where no use of the value is known to fail. That is the user's
    /// own promise in a check, but a matter of style in someone else's code.
    pub fn report_broken_declaration(&self, mut defect: Defect) {
        defect.only_declared = true;
        if self.is_audit {
            defect = defect.ranked([(
                25,
                "it breaks a declaration, but no use of the value is known to fail",
            )]);
        }
        self.findings.report(defect);
    }
}
