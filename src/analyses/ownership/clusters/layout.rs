//! The variables that every method of a class starts with: transferable clusters and their fields.

use super::actions::{FIXED_MARKERS, THIS_CLUSTER};
use crate::analyses::ownership::modifier::{Cluster, Scope};
use crate::analyses::ownership::types::{Owner, Viewpoint};
use crate::contracts::Contracts;
use crate::dataflow::aliasing::Variable;
use crate::program::{Class, Field, FieldId};

/// A field of `this` that points into a transferable cluster.
pub struct TrackedField<'p> {
    pub field: Field<'p>,
    pub variable: Variable,
    pub marker: Variable,
    /// Only its elements do.
    pub is_indirect: bool,
}

/// Numbered after the fixed markers: a marker and then a variable for each of `fields`. Only the
/// marker of a `@Uniq` field is used.
#[derive(Default)]
pub struct Layout<'p> {
    pub fields: Vec<TrackedField<'p>>,
}

impl<'p> Layout<'p> {
    /// Far above real code, and low enough that a variable's number cannot overflow.
    const MOST_FIELDS: usize = 8192;

    pub fn of(contracts: &'p Contracts<'p>, class: &'p Class) -> Self {
        let fields = contracts
            .program()
            .superclasses(class)
            .flat_map(Class::fields);
        let annotated =
            fields.filter(|&it| !it.is_static() && contracts.annotated_field(it).is_some());
        let transferable = |owner| match owner {
            Owner::Named(Cluster::Of(definer)) => Some(definer),
            _ => None,
        };
        let tracked = annotated.filter_map(|field| {
            let ty = Viewpoint::own(Scope::of_field(contracts, field)).field(field);
            let is_indirect = transferable(ty.owner()).is_none();
            Some((field, ty.find_owner(&transferable)?, is_indirect))
        });
        let tracked: Vec<_> = tracked.take(Self::MOST_FIELDS).collect();
        let marker_at = |index: usize| FIXED_MARKERS + 2 * index as Variable;
        let fields = tracked
            .iter()
            .enumerate()
            .map(|(index, &(field, definer, is_indirect))| {
                let sharing = tracked.iter().position(|&(_, other, _)| other == definer);
                let defining = tracked.iter().position(|(other, ..)| other.id() == definer);
                TrackedField {
                    field,
                    variable: marker_at(index) + 1,
                    marker: marker_at(defining.or(sharing).unwrap_or(index)),
                    is_indirect,
                }
            });
        Self {
            fields: fields.collect(),
        }
    }

    pub fn first_local(&self) -> Variable {
        FIXED_MARKERS + 2 * self.fields.len() as Variable
    }

    pub fn index_of(&self, field: FieldId) -> Option<usize> {
        self.fields.iter().position(|it| it.field.id() == field)
    }

    /// A cluster that this method cannot see move counts as the this-cluster.
    pub fn marker(&self, cluster: Cluster) -> Variable {
        let index = match cluster {
            Cluster::This => None,
            Cluster::Of(definer) => self.index_of(definer),
        };
        index.map_or(THIS_CLUSTER, |index| self.fields[index].marker)
    }

    pub fn transferable_markers(&self) -> impl Iterator<Item = Variable> + Clone {
        let defining = self.fields.iter().filter(|it| it.variable == it.marker + 1);
        defining.map(|it| it.marker)
    }

    pub fn named_markers(&self) -> impl Iterator<Item = Variable> + Clone {
        std::iter::once(THIS_CLUSTER).chain(self.transferable_markers())
    }

    pub fn fields_of(&self, marker: Variable) -> impl Iterator<Item = Variable> {
        let own = self.fields.iter().filter(move |it| it.marker == marker);
        own.map(|it| it.variable)
    }

    pub fn describe_cluster(&self, marker: Variable) -> String {
        match self.fields.iter().find(|it| it.variable == marker + 1) {
            Some(definer) => format!("the cluster of `{}`", definer.field.name()),
            None => "the this-cluster".to_owned(),
        }
    }
}
