//! What `jarvet cfg --analysis resources` shows: the open and closed resources at each block.

use super::Resources;
use super::acquire::Acquirer;
use super::closed::{self, Closed};
use super::memo::Depth;
use super::open::Open;
use super::track::{Following, Registers, Tie, Track, Tracks};
use crate::dataflow::classic::{Describe, Listing};
use crate::dataflow::{Analysis, Boundary, Flow};
use crate::ir::{Cfg, Edge, LiftError, Value};

/// Every follower of one method, side by side.
struct Overview<'a, 'p> {
    open: Vec<(Value, Open<'a, 'p>)>,
    closed: Vec<Closed<'a, 'p>>,
}

impl<'p> Resources<'p> {
    pub fn listing(&self, cfg: &Cfg<'p>) -> Result<Listing, LiftError> {
        let (registers, depth) = (&Registers::of(cfg), &Depth::full());
        let acquirer = Acquirer {
            resources: self,
            registers,
            settled: &|_| None,
            depth,
        };
        let acquisitions = acquirer.acquisitions().into_iter();
        let open = acquisitions.map(|it| (it.register, acquirer.follower(it.at, &it.track)));
        let overview = Overview {
            open: open.collect(),
            closed: closed::closings(self, registers, depth).collect(),
        };
        Listing::of(&overview, cfg)
    }
}

impl Analysis for Overview<'_, '_> {
    type State = (Vec<Tracks>, Vec<Tracks>);

    fn boundary(&self, _: &Cfg, _: Boundary) -> Self::State {
        let empty = |count| vec![Tracks::default(); count];
        (empty(self.open.len()), empty(self.closed.len()))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, (open, closed): &mut Self::State) -> Flow {
        for ((_, follower), tracks) in self.open.iter().zip(open) {
            Following(follower).transfer(cfg, inst, tracks);
        }
        for (follower, tracks) in self.closed.iter().zip(closed) {
            Following(follower).transfer(cfg, inst, tracks);
        }
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, (open, closed): &mut Self::State) -> Flow {
        for ((_, follower), tracks) in self.open.iter().zip(open) {
            Following(follower).edge(cfg, edge, tracks);
        }
        for (follower, tracks) in self.closed.iter().zip(closed) {
            Following(follower).edge(cfg, edge, tracks);
        }
        Flow::Continues
    }
}

impl Describe for Overview<'_, '_> {
    fn describe(&self, cfg: &Cfg, offset: u16, (open, closed): &Self::State) -> Vec<String> {
        let open = self
            .open
            .iter()
            .zip(open)
            .flat_map(|((register, _), tracks)| {
                let phrase =
                    move |track| format!("{register} open in {}", names(cfg, offset, track));
                tracks.live.iter().map(phrase)
            });
        let closed = closed.iter().flat_map(|tracks| &tracks.live);
        let closed = closed.map(|track| format!("{} closed", names(cfg, offset, track)));
        let mut phrases: Vec<String> = open.chain(closed).collect();
        phrases.sort();
        phrases.dedup();
        phrases
    }
}

fn names(cfg: &Cfg, offset: u16, track: &Track) -> String {
    let holders = track.names().iter().filter(|&&(_, tie)| tie != Tie::Parent);
    let mut names: Vec<String> = holders
        .map(|&(name, _)| {
            cfg.variable_name(name, offset)
                .map_or(name.to_string(), str::to_owned)
        })
        .collect();
    names.dedup();
    if names.is_empty() {
        "no register".into()
    } else {
        names.join("/")
    }
}
