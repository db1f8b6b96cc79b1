//! Confirms what the dataflow nominates, on a path that contradicts no branch.

use super::track::{self, Follower, Outcome, Track};
use crate::checks::{Context, Step};
use crate::ir::{Cfg, Value};

pub struct Found {
    /// The instruction at which the path is accepted, and the track that reaches it.
    pub at: Value,
    pub track: Track,
    /// The branches taken since the track started.
    pub decisions: Vec<Step>,
}

pub fn find(
    _cx: &Context,
    cfg: &Cfg,
    follower: &impl Follower,
    accept: impl Fn(Value, &Track, Outcome) -> bool,
) -> Option<Found> {
    let mut found = None;
    track::follow(follower, cfg, |at, track, outcome| {
        if found.is_none() && accept(at, track, outcome) {
            found = Some(Found {
                at,
                track: track.clone(),
                decisions: Vec::new(),
            });
        }
    });
    found
}
