//! Which types are closeable, and by which methods.

use crate::classfile::descriptor;
use crate::contracts::Contracts;
use crate::link::{Role, Roles};
use crate::program::{Class, ClassTable, Method, Program, Selector};
use std::sync::OnceLock;

/// What a class, or else the nearest of its supertypes, says of its objects.
#[derive(Debug, Default, Clone)]
pub struct Protocol<'p> {
    pub is_closeable: bool,
    /// The methods that release an object, besides `close()`.
    pub release_methods: Vec<&'p str>,
    /// By `@MustCall`: each new object needs releasing, or none does.
    pub must_call: Option<bool>,
    /// Stubs tell all about it, so that the code of its methods is not read.
    pub is_stubbed: bool,
    pub is_usually_owned: bool,
    /// For exceptions.
    pub is_rare: bool,
    pub means_closed: bool,
}

/// Where a method's descriptor has closeable types. A constructor makes an object of its class.
#[derive(Clone, Copy)]
pub struct Signature<'p> {
    /// Unless the type is declared to hold nothing.
    pub makes: Option<&'p Class>,
    pub takes_closeable: bool,
    /// It takes a common resource, or has the shape of a helper that closes one of another type.
    pub could_close: bool,
}

pub struct Types<'p> {
    program: &'p Program,
    contracts: &'p Contracts<'p>,
    own: ClassTable<Protocol<'p>>,
    inherited: ClassTable<Protocol<'p>>,
    signatures: ClassTable<Box<[OnceLock<Signature<'p>>]>>,
}

impl<'p> Types<'p> {
    pub fn new(contracts: &'p Contracts<'p>) -> Self {
        let program = contracts.program();
        Self {
            program,
            contracts,
            own: ClassTable::new(program),
            inherited: ClassTable::new(program),
            signatures: ClassTable::new(program),
        }
    }

    pub fn protocol(&self, class: &'p Class) -> &Protocol<'p> {
        self.inherited.get_or_init(class.id, || {
            let mut all = Protocol::default();
            for supertype in self.program.supertypes(class) {
                let own = (self.own).get_or_init(supertype.id, || self.own_protocol(supertype));
                all.is_closeable |= own.is_closeable;
                all.release_methods.extend(&own.release_methods);
                all.must_call = all.must_call.or(own.must_call);
                all.is_stubbed |= own.is_stubbed;
                all.is_usually_owned |= own.is_usually_owned;
                all.is_rare |= own.is_rare;
                all.means_closed |= own.means_closed;
            }
            all
        })
    }

    fn own_protocol(&self, class: &'p Class) -> Protocol<'p> {
        let roles = Roles::of_class(self.contracts, class);
        let mut annotations = self.contracts.class_annotations(class).iter();
        let must_call = annotations.find_map(|annotation| match annotation.simple_name() {
            "MustCall" | "InheritableMustCall" => Some(annotation.strings("value").collect()),
            "CleanupObligation" => Some(vec!["close"]),
            _ => None,
        });
        let mut release_methods: Vec<&str> = must_call.clone().unwrap_or_default();
        release_methods.extend(roles.values(Role::ReleasedBy));
        let close = class.declared_method(Selector::new("close", "()V"));
        Protocol {
            is_closeable: !release_methods.is_empty() || close.is_some_and(|it| !it.is_static()),
            release_methods,
            must_call: must_call.map(|names: Vec<_>| !names.is_empty()),
            is_stubbed: roles.has(Role::ReleasedBy),
            is_usually_owned: roles.has(Role::UsuallyOwned),
            is_rare: roles.has(Role::RarelyFails),
            means_closed: roles.has(Role::MeansClosed),
        }
    }

    pub fn is_closeable(&self, class: &'p Class) -> bool {
        self.protocol(class).is_closeable
    }

    /// Whether the class can be closed, and is not declared to hold nothing.
    pub fn is_resource(&self, class: &'p Class) -> bool {
        let protocol = self.protocol(class);
        protocol.is_closeable && protocol.must_call != Some(false)
    }

    /// Whether it is one of the JDK's types or a kind of stream, which only code that deals with
    /// that resource is given.
    pub fn is_common(&self, class: &'p Class) -> bool {
        let protocol = self.protocol(class);
        class.is_platform() || protocol.is_usually_owned || protocol.is_stubbed
    }

    /// The class of a field descriptor, if it is closeable.
    pub fn closeable(&self, descriptor: &str) -> Option<&'p Class> {
        let class = match descriptor::class_of(descriptor)? {
            "java/lang/Object" | "java/lang/String" => return None,
            name => self.program.find_class(name)?,
        };
        self.is_closeable(class).then_some(class)
    }

    pub fn resource(&self, descriptor: &str) -> Option<&'p Class> {
        self.closeable(descriptor).filter(|it| self.is_resource(it))
    }

    /// The method that releases the objects of a class.
    pub fn close_method(&self, class: &'p Class) -> Option<Method<'p>> {
        let protocol = Some(self.protocol(class)).filter(|it| it.is_closeable)?;
        let name = protocol.release_methods.first().unwrap_or(&"close");
        (self.program).find_method(class, Selector::new(name, "()V"))
    }

    pub fn signature(&self, method: Method<'p>) -> Signature<'p> {
        let cells = || method.class.methods().map(|_| OnceLock::new()).collect();
        let cell = &self.signatures.get_or_init(method.class.id, cells)[usize::from(method.index)];
        *cell.get_or_init(|| {
            let mut signature = self.signature_of(method.descriptor());
            if method.is_constructor() && self.is_resource(method.class) {
                signature.makes = Some(method.class);
            }
            signature
        })
    }

    pub fn signature_of(&self, method_descriptor: &str) -> Signature<'p> {
        let parameters = || descriptor::parameters(method_descriptor);
        let closeables = || parameters().filter_map(|it| self.closeable(it));
        let result = descriptor::result(method_descriptor);
        let takes_closeable = closeables().next().is_some();
        let is_helper = || result == "V" && parameters().count() <= 2;
        Signature {
            makes: self.resource(result),
            takes_closeable,
            could_close: takes_closeable
                && (is_helper() || closeables().any(|it| self.is_common(it))),
        }
    }
}
