//! `resource-leak` and `resource-leak-on-throw` within a method.

use super::acquisitions::{self, Acquisition};
use super::aliases::Alias;
use super::closers;
use super::code::Code;
use super::locks;
use super::messages::Resource;
use super::owners;
use super::rank::{self, Fault};
use super::search::{Candidate, Searcher, Verdict, Witness};
use super::summary::{Doubts, Effects, Failure};
use super::typestate::{Endings, Leak, Outcome, Typestate};
use crate::analyses::{Context, Defect};
use crate::ir::Value;
use crate::rules::{Confidence, Rule};

/// A note goes before a leak of low confidence, so that `--confidence` changes no finding's rule.
const NOTE_GRADE: i32 = rank::MEDIUM - 1;

struct Suspect<'a, 'p> {
    resource: Resource<'a, 'p>,
    rules: &'a dyn Typestate,
    endings: &'a Endings,
}

/// How one leak would be reported.
#[derive(Clone, Copy)]
struct Rating {
    rule: Rule,
    fault: Fault,
    doubts: Doubts,
    grade: i32,
}

pub fn check<'p>(code: &Code<'_, 'p>, searcher: Searcher<'_, 'p>) -> Vec<Defect> {
    let cx = searcher.cx;
    let mut all = acquisitions::all(code);
    let closing = code
        .invocations()
        .filter(|(_, it)| closers::may_close(code.env, it));
    let closed: Vec<Value> = closing
        .flat_map(|(call, _)| code.cfg.operands(call))
        .copied()
        .collect();
    all.extend(acquisitions::believed(
        code,
        &all,
        &closed,
        cx.wants_low_confidence,
    ));
    let locks = locks::all(code);

    // What is closed with another of the method's resources is reported with that one, if at all.
    let is_sure = |it: &&Acquisition| !it.rules.state.doubts.intersects(Doubts::OF_OWNERSHIP);
    let mut owned: Vec<Value> = all.iter().filter(is_sure).map(|it| it.register).collect();
    owned.sort_unstable();
    let roots = all.iter().filter(|it| {
        let mut others = it
            .rules
            .state
            .aliases
            .iter()
            .filter(|&(name, _)| name != it.register);
        !others.any(|(name, alias)| alias == Alias::Parent && owned.binary_search(&name).is_ok())
    });
    let of_resources = roots.clone().map(|it| {
        let resource = Resource::new(code, it.at, it.register, it.source);
        (resource, &it.rules as &dyn Typestate, &it.endings)
    });
    let of_locks = locks.iter().map(|(rules, endings)| {
        let resource = Resource::new(code, rules.call, rules.call, None);
        (resource, rules as &dyn Typestate, endings)
    });
    let mut suspects = Vec::new();
    for (resource, rules, endings) in of_resources.chain(of_locks) {
        match endings {
            Some(endings) => suspects.push(Suspect {
                resource,
                rules,
                endings,
            }),
            None => searcher.count_exhausted(code),
        }
    }
    suspects.retain(|it| it.worst(cx).is_some());
    let candidates: Vec<Candidate> = suspects.iter().map(|it| it.candidate(cx)).collect();
    let mut defects: Vec<Defect> = roots
        .flat_map(|it| owners::check_stores(cx, code, it))
        .collect();
    let verdicts = searcher.confirm(code, &candidates);
    let mut has_leak_on_throw = false;
    for (suspect, verdict) in suspects.iter().zip(verdicts) {
        let Some((witness, mut rating)) = suspect.judge(cx, verdict) else {
            continue;
        };
        if matches!(rating.fault, Fault::OnThrow(_)) && rating.grade >= rank::MEDIUM {
            if has_leak_on_throw && let Some(leak) = witness.outcome.leak {
                let Some(lower) = suspect.rate(cx, &leak, Doubts::SAME_FIX) else {
                    continue;
                };
                rating = lower;
            }
            has_leak_on_throw = true;
        }
        defects.push(suspect.defect(witness, rating));
    }

    // One finding for each resource, under the stronger rule.
    defects.sort_by_key(|it| {
        (
            it.offset,
            it.subject.clone(),
            it.score.confidence() == Confidence::Low,
            it.rule,
            std::cmp::Reverse(it.score),
        )
    });
    defects.dedup_by(|one, other| (one.offset, &one.subject) == (other.offset, &other.subject));
    defects
}

impl Suspect<'_, '_> {
    fn rate(&self, cx: &Context, leak: &Leak, more_doubts: Doubts) -> Option<Rating> {
        let (endings, method) = (self.endings, self.resource.code.cfg.method);
        let mut doubts = endings.doubts_of(leak) | more_doubts;
        let is_ever_released = endings.all_effects().endings() != Effects::LEFT_OPEN;
        let fault = match leak.thrown {
            None if is_ever_released => Fault::NotOnEveryPath,
            None => Fault::NeverReleased,
            // The author has thought of failures, and of those that matter.
            Some(thrown)
                if thrown.failure == Failure::Possible
                    && endings.effects_after_throw.intersects(Effects::ANY_CLOSED) =>
            {
                return None;
            }
            Some(thrown) => Fault::OnThrow(thrown.failure),
        };
        if fault == Fault::NeverReleased {
            doubts -= Doubts::UNCONFIRMED;
        }
        if leak.thrown.is_none() && doubts.contains(Doubts::OWNED_IF_CLOSED) {
            doubts |= Doubts::GUARDED;
        }
        let is_main = method.is_static()
            && method.descriptor() == "([Ljava/lang/String;)V"
            && method.name() == "main";
        doubts |= Doubts::PROCESS_ENDS.only_if(is_main && leak.thrown.is_some());
        doubts |= Doubts::HARMLESS_ON_THROW
            .only_if(leak.thrown.is_some() && self.resource.is_harmless_on_throw());
        let points = rank::points(fault, doubts);
        let is_note = matches!(fault, Fault::OnThrow(_))
            && cx.rules.contains(Rule::ResourceLeakOnThrow)
            && points >= rank::LEAST;
        let (rule, grade) = match fault {
            _ if rank::is_reported(cx, points) && (points >= rank::MEDIUM || !is_note) => {
                (Rule::ResourceLeak, points)
            }
            Fault::OnThrow(Failure::Possible) if is_note => (Rule::ResourceLeakOnThrow, points),
            _ if is_note => (Rule::ResourceLeakOnThrow, NOTE_GRADE),
            _ => return None,
        };
        Some(Rating {
            rule,
            fault,
            doubts,
            grade,
        })
    }

    fn worst(&self, cx: &Context) -> Option<(Value, Leak, Rating)> {
        let leaks = self.endings.leaks.iter().rev();
        let rated = leaks
            .filter_map(|&(at, leak)| Some((at, leak, self.rate(cx, &leak, Doubts::empty())?)));
        rated.max_by_key(|it| it.2.grade)
    }

    fn candidate<'a>(&'a self, cx: &'a Context) -> Candidate<'a> {
        Candidate {
            rules: self.rules,
            grade: Box::new(|_, outcome| {
                Some(self.rate(cx, &outcome.leak?, Doubts::empty())?.grade)
            }),
            best_grade: self.worst(cx).map_or(0, |it| it.2.grade),
        }
    }

    fn judge(&self, cx: &Context, verdict: Verdict) -> Option<(Witness, Rating)> {
        let (witness, doubts) = match verdict {
            Verdict::Feasible(witness) => (witness, Doubts::empty()),
            Verdict::Infeasible => return None,
            Verdict::Undecided => {
                let (at, leak, _) = self.worst(cx)?;
                let witness = Witness {
                    at,
                    outcome: Outcome {
                        leak: Some(leak),
                        ..Outcome::default()
                    },
                    state: self.rules.start().1.clone(),
                    decisions: Vec::new(),
                    notes: Vec::new(),
                };
                (witness, Doubts::UNCONFIRMED)
            }
        };
        let rating = self.rate(cx, &witness.outcome.leak?, doubts)?;
        Some((witness, rating))
    }

    fn defect(&self, witness: Witness, rating: Rating) -> Defect {
        let defect = self.resource.leak(rating.rule, rating.fault, witness);
        let is_note = rating.rule == Rule::ResourceLeakOnThrow;
        let doubts = rating.doubts - Doubts::OF_FAILURE.only_if(is_note);
        let mut reasons: Vec<_> = rank::reasons(rating.fault, doubts).collect();
        // A note says no more than that an exception can lose the resource, which is surer.
        if is_note && rating.fault != Fault::OnThrow(Failure::Possible) {
            reasons[0] = rank::NOTE;
        }
        defect.ranked(reasons)
    }
}
