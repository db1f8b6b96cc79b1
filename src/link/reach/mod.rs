//! Which methods an application can run, by rapid type analysis (Bacon and Sweeney): a virtual call
//! runs the methods of only those classes that reached code instantiates. The sets only grow, so
//! the work ends. The JDK's code is not read; it may call any method that overrides one of its own.

mod configuration;
mod edge;
mod reflection;

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use super::references::{Access, Reference, is_reflective, references};
use crate::classfile::{Constant, access};
use crate::ir::{Dispatch, Lambda};
use crate::program::{Class, ClassId, Method, MethodId, Program, Selector};
pub use configuration::Configuration;
pub use edge::{Cause, Edge};
use edge::{Site, is_opaque};
use reflection::Names;

pub struct Reachability<'p> {
    edges: HashMap<MethodId, Edge<'p>>,
    /// The reached methods that use reflection, nearest to the application first.
    pub reflective: Vec<MethodId>,
}

impl<'p> Reachability<'p> {
    /// Every method of the application's classes counts as an entry point.
    pub fn of(
        program: &'p Program,
        application: &[&'p Class],
        configuration: &'p Configuration,
    ) -> Self {
        let mut search = Search::new(program, Names::new(program, configuration));
        let own = Edge {
            from: None,
            cause: Cause::Application,
        };
        for method in application.iter().flat_map(|class| class.methods()) {
            search.reach(method, own);
        }
        search.follow_calls();
        for &class in application {
            let site = class.first_method().map(|method| (method.id(), 0));
            search.initialize(class, site);
            if !class.has(access::ABSTRACT | access::INTERFACE) {
                search.instantiate(class, site);
            }
            search.names.add_class(class.id, site, None);
        }
        // Plain calls first and guesses last, so that each method gets its most certain chain.
        loop {
            search.follow_calls();
            if !(search.follow_callbacks() || search.follow_services() || search.follow_names()) {
                return search.found;
            }
        }
    }

    pub fn contains(&self, method: MethodId) -> bool {
        self.edges.contains_key(&method)
    }

    /// Each method from the application to this one, with the edge into it. Empty if unreached.
    pub fn chain(&self, method: MethodId) -> Vec<(MethodId, Edge<'p>)> {
        let with_edge = |method| Some((method, *self.edges.get(&method)?));
        let backwards =
            std::iter::successors(with_edge(method), |(_, edge)| with_edge(edge.from?.0));
        let mut chain: Vec<_> = backwards.collect();
        chain.reverse();
        chain
    }
}

struct Search<'p> {
    program: &'p Program,
    found: Reachability<'p>,
    /// Breadth first, so that chains are short.
    unread: VecDeque<Method<'p>>,
    callbacks: Vec<(Method<'p>, Edge<'p>)>,
    initialized: HashSet<ClassId>,
    instantiated: HashSet<ClassId>,
    /// By each of their supertypes.
    instances: HashMap<ClassId, Vec<&'p Class>>,
    /// The virtual calls, by the receiver's declared type.
    calls: HashMap<ClassId, Vec<(Method<'p>, Edge<'p>)>>,
    called: HashSet<(ClassId, MethodId)>,
    names: Names<'p>,
}

impl<'p> Search<'p> {
    fn new(program: &'p Program, names: Names<'p>) -> Self {
        Self {
            program,
            found: Reachability {
                edges: HashMap::default(),
                reflective: Vec::new(),
            },
            unread: VecDeque::new(),
            callbacks: Vec::new(),
            initialized: HashSet::default(),
            instantiated: HashSet::default(),
            instances: HashMap::default(),
            calls: HashMap::default(),
            called: HashSet::default(),
            names,
        }
    }

    fn reach(&mut self, method: Method<'p>, edge: Edge<'p>) {
        if !is_opaque(method.class)
            && let Entry::Vacant(vacant) = self.found.edges.entry(method.id())
        {
            vacant.insert(edge);
            self.unread.push_back(method);
        }
    }

    fn follow_calls(&mut self) {
        while let Some(method) = self.unread.pop_front() {
            for reference in references(method) {
                self.follow(method, reference, Cause::Call);
                if matches!(reference.access, Access::CallSite | Access::Constant) {
                    for inner in reference.through_handles(method.class) {
                        self.follow(method, inner, Cause::Handle);
                    }
                }
            }
        }
    }

    fn follow(&mut self, user: Method<'p>, reference: Reference, cause: Cause<'p>) {
        let (program, class, index) = (self.program, user.class, reference.index);
        let site = (user.id(), reference.offset);
        let from = Some(site);
        match reference.access {
            Access::New => {
                if let Some(created) = program.resolve_class(class, index) {
                    self.instantiate(created, from);
                }
            }
            Access::Field {
                is_static: true, ..
            } => {
                if let Some(field) = program.resolve_field(class, index) {
                    self.initialize(field.class, from);
                }
            }
            Access::Invoke(dispatch) => {
                self.follow_call(user, index, dispatch, Edge { from, cause })
            }
            Access::CallSite => {
                // A lambda's object has the default methods of its interface.
                let interface = Lambda::at(class, index).map(|it| it.interface_method.class);
                if let Some(interface) = interface.and_then(|it| program.find_class(it)) {
                    self.instantiate(interface, from);
                }
                self.follow_bootstrap(class, index, from);
            }
            Access::Constant => match class.constant(index) {
                Some(Constant::String(text)) => self.names.add_text(text, from),
                Some(Constant::Class(name)) => self.follow_class_literal(name, from),
                Some(Constant::Dynamic(_)) => self.follow_bootstrap(class, index, from),
                _ => {}
            },
            Access::Field { .. } | Access::Type | Access::Catch => {}
        }
    }

    fn follow_call(&mut self, user: Method<'p>, index: u16, dispatch: Dispatch, edge: Edge<'p>) {
        let (program, class) = (self.program, user.class);
        let owner = program.resolve_owner(class, index);
        if owner.is_none_or(is_opaque) {
            let wanted = class.member_ref(index).unwrap_or_default();
            self.names.add_use_of_outside(wanted.class, edge.from);
            if is_reflective(wanted) && self.found.reflective.last() != Some(&user.id()) {
                self.found.reflective.push(user.id());
            }
            return;
        }
        let Some((owner, method)) = owner.zip(program.resolve_method(class, index)) else {
            return;
        };
        match dispatch {
            Dispatch::Static => {
                self.reach(method, edge);
                self.initialize(method.class, edge.from);
            }
            Dispatch::Special => {
                // A call through `super` starts at the direct superclass, whichever it names.
                let is_of_super =
                    !method.is_constructor() && !owner.is_interface() && owner.id != class.id;
                let parent = program.superclass(class).filter(|_| is_of_super);
                let selected = parent.and_then(|it| program.find_method(it, method.selector()));
                self.reach(selected.unwrap_or(method), edge);
            }
            // Whatever made the receiver, this is the method.
            _ if !method.is_overridable() => self.reach(method, edge),
            _ if self.called.insert((owner.id, method.id())) => {
                self.calls.entry(owner.id).or_default().push((method, edge));
                for receiver in self.instances.get(&owner.id).cloned().unwrap_or_default() {
                    self.dispatch(receiver, method, edge);
                }
            }
            _ => {}
        }
    }

    fn dispatch(&mut self, receiver: &'p Class, method: Method<'p>, edge: Edge<'p>) {
        if let Some(selected) = self.program.select(receiver, method) {
            self.reach(selected, edge);
        }
    }

    fn follow_bootstrap(&mut self, class: &'p Class, index: u16, from: Option<Site>) {
        let program = self.program;
        let method = class.dynamic_ref(index).and_then(|site| {
            let (bootstrap, _) = class.bootstrap(site.bootstrap)?;
            let owner = program.find_class(bootstrap.class)?;
            program.find_member(owner, bootstrap)?.as_method()
        });
        if let Some(method) = method {
            let cause = Cause::Call;
            self.reach(method, Edge { from, cause });
            self.initialize(method.class, from);
        }
    }

    fn follow_class_literal(&mut self, name: &'p str, from: Option<Site>) {
        self.names.add_name(name, from, None);
        // `EnumSet` and its like get the constants from the class.
        let class = self
            .program
            .lookup(name)
            .filter(|&id| !self.program.is_in_model(id));
        if let Some(class) = class.and_then(|id| self.program.get(id))
            && class.has(access::ENUM)
        {
            self.initialize(class, from);
        }
    }

    /// JVMS 5.5: the class, its superclasses, and their interfaces that have default methods.
    fn initialize(&mut self, class: &'p Class, from: Option<Site>) {
        if is_opaque(class) || !self.initialized.insert(class.id) {
            return;
        }
        let has_defaults = |it: &Class| it.methods().any(|it| it.has_code() && !it.is_static());
        let along = self.program.supertypes(class).filter(|parent| {
            parent.id == class.id
                || (!class.is_interface() && (!parent.is_interface() || has_defaults(parent)))
        });
        let initializers = along
            .flat_map(Class::methods)
            .filter(|it| it.is_class_initializer());
        for initializer in initializers {
            let cause = Cause::Initialization;
            self.reach(initializer, Edge { from, cause });
        }
    }

    fn instantiate(&mut self, class: &'p Class, from: Option<Site>) {
        let program = self.program;
        if is_opaque(class) || !self.instantiated.insert(class.id) {
            return;
        }
        self.initialize(class, from);
        self.names.add_instance(class, from);
        let callback = Edge {
            from,
            cause: Cause::Callback(class),
        };
        // A missing supertype may declare any method, and its users may call it.
        let is_open = !program.knows_all_supertypes(class);
        for parent in program.supertypes(class) {
            if is_opaque(parent) || is_open {
                let declared = parent.methods().filter(|method| {
                    method.has(access::PUBLIC | access::PROTECTED)
                        && !method.is_static()
                        && !method.is_constructor()
                });
                let selected = declared.filter_map(|method| program.select(class, method));
                let own = selected.filter(|method| !is_opaque(method.class));
                self.callbacks.extend(own.map(|method| (method, callback)));
            }
            if !is_opaque(parent) {
                self.instances.entry(parent.id).or_default().push(class);
                for (method, edge) in self.calls.get(&parent.id).cloned().unwrap_or_default() {
                    self.dispatch(class, method, edge);
                }
            }
        }
    }

    /// Like the next two, says whether it gave the search more to do.
    fn follow_callbacks(&mut self) -> bool {
        for (method, edge) in std::mem::take(&mut self.callbacks) {
            self.reach(method, edge);
        }
        self.has_work()
    }

    fn follow_services(&mut self) -> bool {
        for (provider, from) in self.names.take_providers() {
            let cause = Cause::Service(provider);
            if let Some(constructor) = provider.declared_method(Selector::new("<init>", "()V")) {
                self.reach(constructor, Edge { from, cause });
            }
            self.instantiate(provider, from);
        }
        self.has_work()
    }

    fn follow_names(&mut self) -> bool {
        let uses_reflection = !self.found.reflective.is_empty();
        for (class, edge) in self.names.take_classes(uses_reflection) {
            for constructor in class.methods().filter(|it| it.is_constructor()) {
                self.reach(constructor, edge);
            }
            // An interface may get a proxy, and an abstract class a generated subclass.
            self.instantiate(class, edge.from);
        }
        if uses_reflection {
            for (method, edge) in self.names.take_methods() {
                self.reach(method, edge);
            }
        }
        self.has_work() || self.names.has_news(uses_reflection)
    }

    fn has_work(&self) -> bool {
        !self.unread.is_empty() || !self.callbacks.is_empty()
    }
}
