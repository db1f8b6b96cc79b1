//! The rules themselves: what each step demands of a partition, and what it does to it.
//!
//! They are written once for all solvers. Where a solver cannot decide a test, both outcomes are
//! taken and the case comes to cover both.

use super::actions::{
    ANY, Action, BORROWED, FIXED_MARKERS, Fault, PEER, Place, THIS_CLUSTER, UNUSABLE,
};
use super::plan::Plan;
use crate::dataflow::aliasing::{Case, Truth, Variable};
use crate::ir::{Edge, Value};

/// What one instruction came to in one case.
#[derive(Default)]
pub struct Events {
    /// With the index of their step.
    pub faults: Vec<(usize, Fault, Truth)>,
    /// Variables that may have become unusable, with the index of the step. Kept only if present.
    pub losses: Option<Vec<(Variable, usize)>>,
}

/// On every path that got this far.
struct Rejected;

type Outcome = Result<(), Rejected>;

pub struct Machine<'m, C> {
    plan: &'m Plan<'m, 'm>,
    case: &'m mut C,
    events: &'m mut Events,
    step: usize,
    /// Whether the current step is taken on only some of the case's paths.
    is_conditional: bool,
}

impl<'m, C: Case> Machine<'m, C> {
    pub fn new(plan: &'m Plan<'m, 'm>, case: &'m mut C, events: &'m mut Events) -> Self {
        Self {
            plan,
            case,
            events,
            step: 0,
            is_conditional: false,
        }
    }

    /// An instruction that is rejected has no effect.
    pub fn execute(mut self, inst: Value) {
        let before = self.case.clone();
        let outcome = self
            .plan
            .steps(inst)
            .iter()
            .enumerate()
            .try_for_each(|(index, step)| {
                self.step = index;
                self.act(step.action)
            });
        if outcome.is_err() {
            *self.case = before;
        } else if !self.events.faults.is_empty() {
            self.case.cover(&before);
        }
    }

    pub fn cross(mut self, edge: &Edge) {
        let Some(crossing) = self.plan.variables.crossing(edge) else {
            return;
        };
        for &(target, source) in &crossing.moves {
            match source {
                Some(source) => self.case.assign(target, source),
                None => self.case.isolate(target),
            }
        }
        for &phi in &crossing.undecided {
            self.when(!self.is(phi, PEER), |case| case.assign(phi, ANY));
        }
        crossing
            .dead
            .iter()
            .for_each(|&dead| self.case.isolate(dead));
    }

    fn act(&mut self, action: Action) -> Outcome {
        let layout = self.plan.layout;
        match action {
            Action::Read(x) => self.read(x),
            Action::ReadField(index) => self.read(layout.fields[index].variable),
            Action::Modify(x) => self.reject_if(self.is(x, ANY), Fault::ModifiedThroughAny),
            Action::ModifyInPureMethod(x) => {
                // What a constructor's object owns is as new as the object.
                let is_constructor = self.plan.typing.cfg.method.is_constructor();
                let owned = if is_constructor {
                    Truth::Never
                } else {
                    self.is_named(x)
                };
                let existed = self.is(x, PEER) | self.is(x, BORROWED) | owned;
                self.reject_if(existed, Fault::ModifiedByPureMethod)
            }
            Action::Fit(x, place) => self.fit(x, place),
            Action::StoreField(index, value) => self.store_field(index, value),
            Action::RestoreFields => self.restore_fields(),
            Action::CallOn(receiver) => {
                let can_come_back = self.is(receiver, PEER) | self.is(receiver, BORROWED);
                let call = |machine: &mut Self| {
                    machine.restore_fields()?;
                    machine.consume_locals();
                    Ok(())
                };
                self.fork(can_come_back, call, |_| Ok(()))
            }
            Action::Define(x, y) => {
                self.case.assign(x, y);
                Ok(())
            }
            Action::Reject(fault) => self.reject_if(Truth::Always, fault),
        }
    }

    fn is(&self, x: Variable, marker: Variable) -> Truth {
        if x.max(marker) < FIXED_MARKERS {
            (x == marker).into()
        } else {
            self.case.same(x, marker)
        }
    }

    /// A field whose merge is put off already speaks for its cluster.
    fn is_in(&self, x: Variable, marker: Variable) -> Truth {
        let fields = self.plan.layout.fields_of(marker);
        self.is(x, marker) | Truth::any(fields.map(|field| self.case.same(x, field)))
    }

    fn is_named(&self, x: Variable) -> Truth {
        Truth::any(
            self.plan
                .layout
                .named_markers()
                .map(|marker| self.is_in(x, marker)),
        )
    }

    /// Whether a fresh cluster is still free to become peer.
    fn is_capturable(&self, x: Variable) -> Truth {
        Truth::from(self.plan.variables.is_fresh(x)) & !self.is_named(x)
    }

    fn reject_if(&mut self, condition: Truth, fault: Fault) -> Outcome {
        if condition != Truth::Never {
            let is_certain = !self.is_conditional && self.events.faults.is_empty();
            let truth = if is_certain {
                condition
            } else {
                Truth::Sometimes
            };
            self.events.faults.push((self.step, fault, truth));
        }
        if condition == Truth::Always {
            Err(Rejected)
        } else {
            Ok(())
        }
    }

    fn fork(
        &mut self,
        condition: Truth,
        then: impl FnOnce(&mut Self) -> Outcome,
        otherwise: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        match condition {
            Truth::Always => then(self),
            Truth::Never => otherwise(self),
            Truth::Sometimes => {
                let was_conditional = std::mem::replace(&mut self.is_conditional, true);
                let before = self.case.clone();
                let first = then(self);
                let after_first = std::mem::replace(self.case, before);
                let second = otherwise(self);
                self.is_conditional = was_conditional;
                match (&first, &second) {
                    (Ok(()), Ok(())) => self.case.cover(&after_first),
                    (Ok(()), Err(_)) => *self.case = after_first,
                    (Err(_), _) => {}
                }
                first.or(second)
            }
        }
    }

    fn when(&mut self, condition: Truth, change: impl FnOnce(&mut C)) {
        let unchanged = (condition == Truth::Sometimes).then(|| self.case.clone());
        if condition != Truth::Never {
            change(self.case);
        }
        if let Some(unchanged) = unchanged {
            self.case.cover(&unchanged);
        }
    }

    fn read(&mut self, x: Variable) -> Outcome {
        self.reject_if(self.is(x, UNUSABLE), Fault::Unusable(x))
    }

    fn check_writable(&mut self, x: Variable) -> Outcome {
        self.reject_if(self.is(x, ANY), Fault::AnyAsWritable)
    }

    fn check_keepable(&mut self, x: Variable) -> Outcome {
        self.check_writable(x)?;
        self.reject_if(self.is(x, BORROWED), Fault::BorrowedKept)
    }

    fn check_in_cluster(&mut self, x: Variable) -> Outcome {
        self.check_keepable(x)?;
        self.reject_if(self.is(x, PEER), Fault::PeerAsRep)
    }

    fn fit(&mut self, x: Variable, place: Place) -> Outcome {
        match place {
            Place::Borrowed => self.check_writable(x),
            Place::Rep => self.check_in_cluster(x),
            Place::Free => self.check_in_cluster(x).and_then(|()| self.consume(x)),
            Place::Peer => self.check_keepable(x).and_then(|()| self.make_peer(x)),
            Place::With(host) => self.fork(
                self.is(host, ANY),
                |_| Ok(()),
                |machine| {
                    machine
                        .check_keepable(x)
                        .and_then(|()| machine.put_with(x, host))
                },
            ),
        }
    }

    fn make_peer(&mut self, x: Variable) -> Outcome {
        let transfer = |machine: &mut Self| {
            machine.fork(
                machine.is_capturable(x),
                |it| it.capture(x),
                |it| it.consume(x),
            )
        };
        self.fork(self.is(x, PEER), |_| Ok(()), transfer)
    }

    fn put_with(&mut self, x: Variable, host: Variable) -> Outcome {
        let host_meets_peer = |machine: &mut Self| {
            machine.reject_if(!machine.is_capturable(host), Fault::PeerAsRep)?;
            machine.capture(host)
        };
        let in_cluster = |machine: &mut Self| {
            machine.fork(machine.is(x, PEER), host_meets_peer, |it| it.merge(x, host))
        };
        self.fork(self.is(host, PEER), |it| it.make_peer(x), in_cluster)
    }

    /// `is_target` says whether the other side is in a named cluster.
    fn check_merge(
        &mut self,
        x: Variable,
        is_target: impl Fn(&Self, Variable) -> Truth,
    ) -> Outcome {
        let markers = self.plan.layout.named_markers();
        for ours in markers.clone() {
            let is_ours = self.is_in(x, ours);
            for theirs in markers
                .clone()
                .filter(|&it| it != ours && is_ours != Truth::Never)
            {
                let clash = is_ours & is_target(self, theirs);
                self.reject_if(clash, Fault::NamedClustersMerged(ours, theirs))?;
            }
        }
        Ok(())
    }

    fn merge(&mut self, x: Variable, y: Variable) -> Outcome {
        self.check_merge(x, |machine, marker| machine.is_in(y, marker))?;
        self.case.merge(x, y);
        Ok(())
    }

    fn lose(&mut self, x: Variable) {
        if let Some(losses) = &mut self.events.losses {
            losses.push((x, self.step));
        }
    }

    fn consume(&mut self, x: Variable) -> Outcome {
        self.reject_if(self.is(x, THIS_CLUSTER), Fault::ThisClusterTransferred)?;
        if self.events.losses.is_some() {
            for other in FIXED_MARKERS..self.plan.variables.locals().end {
                if self.case.same(other, x) != Truth::Never {
                    self.lose(other);
                }
            }
        }
        let markers = self.plan.layout.transferable_markers();
        let emptied: Vec<_> = markers
            .map(|marker| (marker, self.case.same(x, marker)))
            .collect();
        self.case.merge(x, UNUSABLE);
        for (marker, is_emptied) in emptied {
            self.when(is_emptied, |case| case.isolate(marker));
        }
        Ok(())
    }

    /// A fresh cluster becomes peer. What was transferred into it is given away all the same.
    fn capture(&mut self, x: Variable) -> Outcome {
        let variables = &self.plan.variables;
        for local in variables.locals().filter(|&it| !variables.is_fresh(it)) {
            self.make_unusable_if(self.case.same(local, x), local);
        }
        self.case.merge(x, PEER);
        Ok(())
    }

    fn consume_locals(&mut self) {
        for local in self.plan.variables.locals() {
            let markers = self.plan.layout.transferable_markers();
            self.make_unusable_if(
                Truth::any(markers.map(|it| self.case.same(local, it))),
                local,
            );
        }
    }

    fn make_unusable_if(&mut self, condition: Truth, local: Variable) {
        if condition != Truth::Never {
            self.lose(local);
        }
        self.when(condition, |case| case.assign(local, UNUSABLE));
    }

    fn store_field(&mut self, index: usize, value: Option<Variable>) -> Outcome {
        let layout = self.plan.layout;
        let (field, marker) = (layout.fields[index].variable, layout.fields[index].marker);
        self.case.isolate(field);
        if let Some(value) = value {
            self.check_in_cluster(value)?;
            self.check_merge(value, |_, other| (other == marker).into())?;
            self.case.assign(field, value);
        }
        let others = layout.fields_of(marker).filter(|&other| other != field);
        let is_put_off = Truth::any(others.map(|other| self.case.same(other, marker)));
        self.when(!is_put_off, |case| case.assign(marker, field));
        Ok(())
    }

    fn restore_fields(&mut self) -> Outcome {
        let fields = &self.plan.layout.fields;
        for (index, field) in fields.iter().enumerate() {
            self.reject_if(
                self.is(field.variable, UNUSABLE),
                Fault::FieldLeftUnusable(index),
            )?;
        }
        fields
            .iter()
            .for_each(|field| self.case.merge(field.variable, field.marker));
        Ok(())
    }
}
