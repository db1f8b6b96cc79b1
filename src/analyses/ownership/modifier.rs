//! The ownership annotations, and where each may be written.

use crate::classfile::access;
use crate::contracts::Contracts;
use crate::link::{Role, Roles};
use crate::program::{Class, Field, FieldId, Method};
use crate::stubs::Annotation;
use std::fmt;

const PURE: &str = "jarvet/qual/Pure";
const UNIQUE: &str = "org/checkerframework/common/aliasing/qual/Unique";

/// A cluster that declarations can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cluster {
    /// It never moves.
    This,
    /// The transferable cluster that this `@Uniq` field defines.
    Of(FieldId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Modifier {
    Peer,
    Any,
    Rep(Cluster),
    Free,
    Borrowed,
}

/// An annotation that means a modifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Written<'a> {
    Peer,
    Any,
    Rep,
    RepOf(&'a str),
    Uniq,
    Free,
    Borrowed,
}

impl<'a> Written<'a> {
    fn of(annotation: &'a Annotation, position: Position) -> Option<Self> {
        if annotation.is(UNIQUE) {
            return matches!(position, Position::Parameter | Position::Result)
                .then_some(Self::Free);
        }
        // A stub may leave out the package.
        let name = &*annotation.name;
        Some(match name.strip_prefix("jarvet/qual/").unwrap_or(name) {
            "Peer" => Self::Peer,
            "Any" => Self::Any,
            "Rep" => match annotation.string("value") {
                None | Some("") => Self::Rep,
                Some(field) => Self::RepOf(field),
            },
            "Uniq" => Self::Uniq,
            "Free" => Self::Free,
            "Borrowed" => Self::Borrowed,
            _ => return None,
        })
    }
}

impl fmt::Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RepOf(field) => write!(f, "`@Rep(\"{field}\")`"),
            other => write!(f, "`@{other:?}`"),
        }
    }
}

/// Whether the annotation brings a class under the ownership rules, wherever it stands.
pub fn is_ownership_annotation(annotation: &Annotation) -> bool {
    *annotation.name == *PURE || Written::of(annotation, Position::Part).is_some()
}

pub fn is_unique(annotation: &Annotation) -> bool {
    annotation.is(UNIQUE)
}

/// Whether the objects of the named class cannot change, and so have no owner.
pub fn is_ownerless<'p>(contracts: &'p Contracts<'p>, class: &str) -> bool {
    let class = contracts.program().find_class(class);
    class.is_some_and(|it| {
        it.has(access::ENUM) || Roles::of_class(contracts, it).has(Role::Immutable)
    })
}

/// Whether the method promises purity in a way that the ownership rules hold it to.
pub fn is_declared_pure<'p>(contracts: &Contracts<'p>, method: Method<'p>) -> bool {
    let declaration = contracts.annotated(method);
    declaration.is_some_and(|it| it.result.all().any(|annotation| annotation.is(PURE)))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Field(FieldId),
    Parameter,
    Result,
    Local,
    New,
    Cast,
    /// An array element or a type argument.
    Part,
}

/// Why annotations mean nothing where they stand.
#[derive(Debug)]
pub struct Misplaced(pub String);

/// Where annotations stand.
#[derive(Clone, Copy)]
pub struct Scope<'p> {
    pub contracts: &'p Contracts<'p>,
    pub class: &'p Class,
    pub is_static: bool,
}

impl<'p> Scope<'p> {
    pub fn of_field(contracts: &'p Contracts<'p>, field: Field<'p>) -> Self {
        Self {
            contracts,
            class: field.class,
            is_static: field.is_static(),
        }
    }

    pub fn of_method(contracts: &'p Contracts<'p>, method: Method<'p>) -> Self {
        Self {
            contracts,
            class: method.class,
            is_static: method.is_static(),
        }
    }

    pub fn modifier<'a>(
        self,
        annotations: impl IntoIterator<Item = &'a Annotation>,
        position: Position,
    ) -> Result<Option<Modifier>, Misplaced> {
        let mut all = annotations
            .into_iter()
            .filter_map(|it| Written::of(it, position));
        let Some(written) = all.next() else {
            return Ok(None);
        };
        if let Some(other) = all.find(|&other| other != written) {
            return Err(Misplaced(format!(
                "{written} and {other} contradict each other"
            )));
        }
        let modifier = self.meaning(written, position);
        modifier
            .map(Some)
            .map_err(|cause| Misplaced(format!("{written} {cause}")))
    }

    fn meaning(self, written: Written, position: Position) -> Result<Modifier, &'static str> {
        use Position as At;
        Ok(match (written, position) {
            (Written::Peer, _) => Modifier::Peer,
            (Written::Any, At::New) => return Err("is not allowed on `new`"),
            (Written::Any, _) => Modifier::Any,
            (Written::Free, At::Parameter | At::Result) => Modifier::Free,
            (Written::Free, _) => return Err("is allowed only on parameters and results"),
            (Written::Borrowed, At::Parameter) => Modifier::Borrowed,
            (Written::Borrowed, _) => return Err("is allowed only on parameters"),
            // On a local it leaves the cluster open, which may be a free one.
            (Written::Rep, At::Local) => Modifier::Rep(Cluster::This),
            _ if self.is_static => return Err("has no meaning without `this`"),
            (Written::Rep, _) => Modifier::Rep(Cluster::This),
            (Written::Uniq, At::Field(field)) => Modifier::Rep(Cluster::Of(field)),
            (Written::Uniq, _) => return Err("is allowed only on fields"),
            (Written::RepOf(_), At::Local | At::New) => {
                return Err("is allowed only on fields, signatures and casts");
            }
            (Written::RepOf(name), _) => {
                let field = self
                    .uniq_field(name)
                    .ok_or("names no `@Uniq` field of this class")?;
                Modifier::Rep(Cluster::Of(field))
            }
        })
    }

    fn uniq_field(self, name: &str) -> Option<FieldId> {
        let field = self
            .class
            .fields()
            .find(|it| it.name() == name && !it.is_static())?;
        let declaration = self.contracts.annotated_field(field)?;
        let mut written = declaration
            .all()
            .filter_map(|it| Written::of(it, Position::Part));
        written.any(|it| it == Written::Uniq).then(|| field.id())
    }
}
