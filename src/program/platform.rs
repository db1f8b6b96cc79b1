//! What the JDK that runs a program may have, beyond the one release's API that the model holds.

use std::sync::LazyLock;

use foldhash::HashSet;

use super::model::Model;
use super::{Class, ClassId, Program};
use crate::classfile::MemberRef;
use crate::classfile::descriptor::package_of;
use crate::input::Role;

/// The packages outside the model, and the members that earlier releases had.
static GAPS: LazyLock<(Vec<&str>, Vec<&str>)> = LazyLock::new(|| {
    let lines = include_str!("../../jdk-stubs/gaps.txt").lines();
    lines.partition(|line| line.ends_with('/'))
});

static MODELLED_PACKAGES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
    let model = Model::built_in();
    let names = (0..model.len()).filter_map(|class| model.name(class));
    names.map(package_of).collect()
});

impl Program {
    /// Whether the class comes from the built-in model. It is not read to find out.
    pub fn is_in_model(&self, class: ClassId) -> bool {
        class.index() >= self.sources.len()
    }

    /// Whether some JDK may supply this class, although the program has none of the name.
    pub fn may_be_in_jdk(&self, name: &str) -> bool {
        self.model.len() > 0
            && (MODELLED_PACKAGES.contains(package_of(name))
                || GAPS.0.iter().any(|package| name.starts_with(package)))
    }

    /// Whether `owner` may inherit the member from a JDK class that lacks it only in the model:
    /// because it was withdrawn, because `user` is newer, or because it is not public.
    pub fn may_inherit_from_jdk(&self, user: &Class, owner: &Class, wanted: MemberRef) -> bool {
        let parents = self.supertypes(owner);
        let mut modelled = parents.filter(|it| it.is_modelled() && it.super_class != 0);
        modelled.any(|parent| {
            let line = format!("{} {} {}", parent.name(), wanted.name, wanted.descriptor);
            user.major_version > parent.major_version
                || user.package() == parent.package()
                || GAPS.1.contains(&line.as_str())
        })
    }

    /// Whether the JVM would load the JDK's class of this name in its place, as it does for the
    /// copies of `org.w3c.dom` in old XML libraries. It does not if the inputs are the JDK.
    pub fn is_displaced_by_jdk(&self, class: &Class) -> bool {
        let is_of_jdk = |class: &Class| class.role == Role::Jdk;
        !is_of_jdk(class)
            && self.find_class("java/lang/Object").is_some_and(is_of_jdk)
            && (self.model.find(class.name()).is_some() || self.copies_of(class).any(is_of_jdk))
    }

    /// The classes of the same name that `class` hides, in class path order.
    pub fn copies_of<'p>(&'p self, class: &'p Class) -> impl Iterator<Item = &'p Class> {
        let hidden = self.hidden.get_or_init(|| {
            let entries = (0..self.sources.len() as u32).map(ClassId);
            let with_winner = entries.filter_map(|id| Some((self.lookup(self.name_of(id))?, id)));
            let mut hidden: Vec<_> = with_winner.filter(|(winner, id)| winner != id).collect();
            hidden.sort();
            hidden
        });
        let start = hidden.partition_point(|&(winner, _)| winner < class.id);
        let own = hidden[start..].iter().take_while(|it| it.0 == class.id);
        own.filter_map(|&(_, copy)| self.get(copy))
    }

    /// The name of the archive or directory that supplied the class, for messages.
    pub fn supplier_of(&self, class: &Class) -> &str {
        match class.artifact {
            Some(artifact) if class.role != Role::Jdk => &self.sources.artifacts()[artifact].name,
            _ => "the JDK",
        }
    }
}
