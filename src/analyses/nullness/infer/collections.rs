//! The calls on the JDK's maps and queues that say whether a lookup will find something.

use crate::program::{Class, Method, Program};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CollectionCall {
    /// A constructor of a JDK map or queue that leaves it empty.
    CreateEmpty,
    Get,
    ContainsKey,
    /// After it, the key in argument 1 has a value.
    Put,
    /// Returns the key's value and takes it out.
    Remove,
    KeySet,
    IsEmpty,
    Size,
    /// Returns a queue's head, or null.
    Peek,
    Poll,
    /// Makes a collection non-empty.
    Add,
    /// A view of a map's values or entries.
    Contents,
    Iterator,
    HasNext,
    Next,
}

impl CollectionCall {
    pub fn of(program: &Program, owner: &Class, method: Method) -> Option<Self> {
        const MAP: &str = "java/util/Map";
        const QUEUE: &str = "java/util/Queue";
        const COLLECTION: &str = "java/util/Collection";
        const TEXT: &str = "java/lang/CharSequence";
        let descriptor = method.descriptor();
        let takes_key = descriptor.starts_with("(Ljava/lang/Object;");
        let takes_nothing = descriptor.starts_with("()");
        let (call, families): (_, &[&str]) = match method.name() {
            "<init>"
                if (takes_nothing || descriptor == "(I)V")
                    && owner.name().starts_with("java/util/") =>
            {
                (Self::CreateEmpty, &[MAP, QUEUE])
            }
            "get" if takes_key => (Self::Get, &[MAP]),
            "containsKey" if takes_key => (Self::ContainsKey, &[MAP]),
            "put" | "putIfAbsent" | "computeIfAbsent" | "merge" if takes_key => (Self::Put, &[MAP]),
            "remove" if descriptor == "(Ljava/lang/Object;)Ljava/lang/Object;" => {
                (Self::Remove, &[MAP])
            }
            "keySet" if takes_nothing => (Self::KeySet, &[MAP]),
            "values" | "entrySet" if takes_nothing => (Self::Contents, &[MAP]),
            "isEmpty" if takes_nothing => (Self::IsEmpty, &[COLLECTION, MAP, TEXT]),
            "size" | "length" if takes_nothing => (Self::Size, &[COLLECTION, MAP, TEXT]),
            "peek" | "peekFirst" | "peekLast" if takes_nothing => (Self::Peek, &[QUEUE]),
            "poll" | "pollFirst" | "pollLast" if takes_nothing => (Self::Poll, &[QUEUE]),
            "add" | "addFirst" | "addLast" | "offer" | "offerFirst" | "offerLast" | "push"
                if takes_key =>
            {
                (Self::Add, &[COLLECTION])
            }
            "iterator" if takes_nothing => (Self::Iterator, &[COLLECTION]),
            "hasNext" if takes_nothing => (Self::HasNext, &["java/util/Iterator"]),
            "next" if takes_nothing => (Self::Next, &["java/util/Iterator"]),
            _ => return None,
        };
        families
            .iter()
            .any(|family| program.inherits(owner, family))
            .then_some(call)
    }

    pub fn changes_contents(self) -> bool {
        matches!(self, Self::Put | Self::Remove | Self::Poll | Self::Add)
    }

    /// Whether this call can show that `lookup` will find nothing.
    pub fn informs(self, lookup: Self) -> bool {
        match lookup {
            Self::Get | Self::Remove => {
                matches!(self, Self::CreateEmpty | Self::ContainsKey | Self::Remove)
            }
            Self::Peek | Self::Poll => {
                matches!(self, Self::CreateEmpty | Self::IsEmpty | Self::Size)
            }
            _ => false,
        }
    }
}
