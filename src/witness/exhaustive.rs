//! Switches and `else if` chains that leave no constant out, so that no path falls off their end.

use super::facts::Term;
use super::path::Path;
use crate::classfile::access;
use crate::ir::{Cfg, Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::program::Field;
use smallvec::SmallVec;

/// How many blocks of an `else if` chain are looked back over.
const LONGEST_CHAIN: usize = 64;

impl<'p> Path<'_, 'p> {
    /// Whether an edge ends a chain of `else if`s that has ruled out each instance of a class that
    /// only makes its own constants.
    pub(super) fn rules_out_last_constant(&self, cfg: &Cfg<'p>, edge: &Edge) -> bool {
        let Some((subject, last)) = self.constant_ruled_out(cfg, edge) else {
            return false;
        };
        let chain = std::iter::successors(Some(edge), |edge| {
            let mut entries = cfg.predecessors(edge.from);
            entries.next().filter(|_| entries.next().is_none())
        });
        let ruled_out: SmallVec<[Field; 8]> = (chain.take(LONGEST_CHAIN))
            .filter_map(|edge| self.constant_ruled_out(cfg, edge))
            .filter_map(|(other, constant)| (other == subject).then_some(constant))
            .collect();
        let mut constants = last.class.fields().filter(|&it| is_own_constant(it));
        let mut constructors = last.class.methods().filter(|it| it.is_constructor());
        ruled_out.len() > 1
            && constants.all(|constant| ruled_out.contains(&constant))
            && constructors.all(|it| it.has(access::PRIVATE | access::SYNTHETIC))
    }

    /// The value that an edge finds to differ from a constant, and that constant.
    fn constant_ruled_out(&self, cfg: &Cfg<'p>, edge: &Edge) -> Option<(Term, Field<'p>)> {
        let test = cfg.last_inst(edge.from)?;
        let (Op::Branch(comparison, Kind::Reference), EdgeKind::Branch(outcome), &[left, right]) =
            (cfg[test].op, edge.kind, cfg.operands(test))
        else {
            return None;
        };
        let ((Op::GetStatic(index), _, subject, _) | (_, Op::GetStatic(index), _, subject)) =
            (cfg[right].op, cfg[left].op, left, right)
        else {
            return None;
        };
        let field = (self.knowledge.graph.program).resolve_field(cfg.class(), index)?;
        let differs = (comparison == Comparison::Equal) != outcome;
        (differs && is_own_constant(field)).then(|| (self.term(subject), field))
    }

    /// Whether a switch over an enum has a case for each constant.
    pub(super) fn covers_enum(
        &self,
        cfg: &Cfg<'p>,
        selector: Value,
        edges: &[Edge],
        default: &Edge,
    ) -> bool {
        let ordinal = if let Op::ArrayLoad(_) = cfg[selector].op {
            cfg.operands(selector)[1]
        } else {
            selector
        };
        let Some(member) = cfg
            .member(ordinal)
            .filter(|member| member.name == "ordinal")
        else {
            return false;
        };
        let cases = edges.iter().filter(|edge| edge.to != default.to).count();
        let class = self.knowledge.graph.program.find_class(member.class);
        class.is_none_or(|class| {
            class
                .fields()
                .filter(|field| field.has(access::ENUM))
                .count()
                <= cases
        })
    }
}

fn is_own_constant(field: Field) -> bool {
    let class = (field.descriptor().strip_prefix('L')).and_then(|it| it.strip_suffix(';'));
    field.is_static() && field.has(access::FINAL) && class == Some(field.class.name())
}
