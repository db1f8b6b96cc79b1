//! What reached code may load or call by name. A name counts if it is written out: as a class
//! literal, a string, an annotation's value, or a line of a file that the code names in turn.
//! Names that are put together at run time are out of sight.

use std::mem;

use foldhash::{HashMap, HashSet};

use super::configuration::{Configuration, File, SERVICES};
use super::edge::{Cause, Edge, Site, is_opaque};
use crate::classfile::descriptor::package_of;
use crate::classfile::{Attributes, access};
use crate::contracts::decode_annotations;
use crate::program::{Class, ClassId, Method, Program};
use crate::stubs::{Annotation, Value};

type Candidate<'p> = (Method<'p>, Edge<'p>);

pub(super) struct Names<'p> {
    program: &'p Program,
    /// The lists of providers that nothing has asked for yet, by the service's internal name.
    services: HashMap<String, Vec<File<'p>>>,
    /// The services that the JDK or a container loads, by the package that offers them.
    outside_services: HashMap<String, Vec<String>>,
    /// The other files that nothing has named yet, by their name and by their folder.
    files: HashMap<&'p str, Vec<File<'p>>>,
    texts: HashSet<&'p str>,
    named: HashSet<ClassId>,
    /// The classes whose own annotations have been read.
    inspected_classes: HashSet<ClassId>,
    /// The classes whose methods' annotations have been read.
    inspected_methods: HashSet<ClassId>,
    /// The methods that are called if code comes to mention this annotation, or this name.
    by_annotation: HashMap<ClassId, Vec<Candidate<'p>>>,
    by_name: HashMap<&'p str, Vec<Candidate<'p>>>,
    new_methods: Vec<Candidate<'p>>,
    new_providers: Vec<(&'p Class, Option<Site>)>,
    new_files: Vec<(File<'p>, Option<Site>)>,
    new_classes: Vec<(ClassId, Option<Site>, Option<&'p str>)>,
    new_instances: Vec<(&'p Class, Option<Site>)>,
}

impl<'p> Names<'p> {
    pub fn new(program: &'p Program, configuration: &'p Configuration) -> Self {
        let mut names = Self {
            program,
            services: HashMap::default(),
            outside_services: HashMap::default(),
            files: HashMap::default(),
            texts: HashSet::default(),
            named: HashSet::default(),
            inspected_classes: HashSet::default(),
            inspected_methods: HashSet::default(),
            by_annotation: HashMap::default(),
            by_name: HashMap::default(),
            new_methods: Vec::new(),
            new_providers: Vec::new(),
            new_files: Vec::new(),
            new_classes: Vec::new(),
            new_instances: Vec::new(),
        };
        for file in configuration.files() {
            names.index(file);
        }
        names
    }

    fn index(&mut self, file: File<'p>) {
        if let Some(service) = file.path.strip_prefix(SERVICES) {
            let service = service.replace('.', "/");
            if self.program.find_class(&service).is_none_or(is_opaque) {
                let package = package_of(&service).trim_end_matches("/spi").to_owned();
                let offered = self.outside_services.entry(package).or_default();
                offered.push(service.clone());
            }
            self.services.entry(service).or_default().push(file);
        } else if file.is_of_application {
            self.new_files.push((file, None));
        } else {
            let (folder, name) = file.path.rsplit_once('/').unwrap_or(("", file.path));
            self.files.entry(name).or_default().push(file);
            if folder.starts_with("META-INF/") {
                self.files.entry(folder).or_default().push(file);
            }
        }
    }

    pub fn add_text(&mut self, text: &'p str, from: Option<Site>) {
        if !self.texts.insert(text) {
            return;
        }
        if !text.contains(['.', '/']) {
            self.new_methods
                .extend(self.by_name.remove(text).unwrap_or_default());
            return;
        }
        let (folder, name) = text.rsplit_once('/').unwrap_or(("", text));
        // The folder counts where the name is left open, as in `META-INF/x/%s.txt`.
        let is_open = name.is_empty() || name.contains(['%', '*', '{']);
        let files = self.files.remove(if is_open { folder } else { name });
        self.new_files
            .extend(files.into_iter().flatten().map(|it| (it, from)));
        if !text.contains(' ') {
            let name = text.strip_prefix(SERVICES).unwrap_or(text);
            self.add_name(&name.replace('.', "/"), from, None);
        }
    }

    /// A class or a service, by its internal name.
    pub fn add_name(&mut self, name: &str, from: Option<Site>, file: Option<&'p str>) {
        self.load_service(name, from);
        if let Some(class) = self.lookup(name) {
            self.add_class(class, from, file);
        }
    }

    /// A nested class may be written as in source code, with a dot.
    fn lookup(&self, name: &str) -> Option<ClassId> {
        let program = self.program;
        let nested = || {
            let (outer, inner) = name.rsplit_once('/')?;
            program.lookup(outer)?;
            program.lookup(&format!("{outer}${inner}"))
        };
        (program.lookup(name).or_else(nested)).filter(|&it| !program.is_in_model(it))
    }

    pub fn add_class(&mut self, class: ClassId, from: Option<Site>, file: Option<&'p str>) {
        if self.named.insert(class) {
            self.new_classes.push((class, from, file));
            self.new_methods
                .extend(self.by_annotation.remove(&class).unwrap_or_default());
        }
    }

    pub fn add_instance(&mut self, class: &'p Class, from: Option<Site>) {
        self.new_instances.push((class, from));
    }

    /// A call of a JDK class, or of a missing one, may load the services of its package.
    pub fn add_use_of_outside(&mut self, class: &str, from: Option<Site>) {
        for service in self
            .outside_services
            .remove(package_of(class))
            .unwrap_or_default()
        {
            self.load_service(&service, from);
        }
    }

    fn load_service(&mut self, service: &str, from: Option<Site>) {
        let lists = self.services.remove(service).unwrap_or_default();
        for name in lists.into_iter().flat_map(File::class_names) {
            let provider = self.program.find_class(&name);
            self.new_providers.extend(provider.map(|it| (it, from)));
        }
    }

    pub fn take_providers(&mut self) -> Vec<(&'p Class, Option<Site>)> {
        mem::take(&mut self.new_providers)
    }

    pub fn has_news(&self, uses_reflection: bool) -> bool {
        !self.new_providers.is_empty()
            || (uses_reflection
                && !(self.new_classes.is_empty()
                    && self.new_files.is_empty()
                    && self.new_methods.is_empty()
                    && self.new_instances.is_empty()))
    }

    /// The classes that were named since the last time. If no reached code uses reflection, they
    /// are only those in the application's own files, which a container may read.
    pub fn take_classes(&mut self, uses_reflection: bool) -> Vec<(&'p Class, Edge<'p>)> {
        let is_read = |it: &mut (File, _)| uses_reflection || it.0.is_of_application;
        let files: Vec<_> = self.new_files.extract_if(.., is_read).collect();
        let mut named = Vec::new();
        for (file, from) in files {
            for name in file.class_names() {
                self.add_name(&name, from, Some(file.path));
                // It may be waiting among those that code has named.
                let class = self.lookup(&name).filter(|_| !uses_reflection);
                named.extend(class.map(|class| (class, from, Some(file.path))));
            }
        }
        if uses_reflection {
            named.append(&mut self.new_classes);
        }
        let mut classes = Vec::new();
        for (class, from, file) in named {
            if let Some(class) = self.program.get(class).filter(|it| !is_opaque(it)) {
                let cause = Cause::Reflection(class, file);
                let edge = Edge { from, cause };
                classes.push((class, edge));
                self.await_names_of_methods(class, edge);
                self.name_neighbours(class, from);
            }
        }
        classes
    }

    fn await_names_of_methods(&mut self, class: &'p Class, edge: Edge<'p>) {
        for method in class.methods().filter(is_written) {
            if self.texts.contains(method.name()) {
                self.new_methods.push((method, edge));
            } else {
                self.by_name
                    .entry(method.name())
                    .or_default()
                    .push((method, edge));
            }
        }
    }

    /// What a framework finds by looking at a class: the classes in its annotations, its annotated
    /// member classes, and the implementations that are named after it, as generated ones are.
    fn name_neighbours(&mut self, class: &'p Class, from: Option<Site>) {
        let program = self.program;
        for parent in program.supertypes(class).filter(|it| !is_opaque(it)) {
            if self.inspected_classes.insert(parent.id) {
                for annotation in visible_annotations(parent, parent.attributes()) {
                    self.name_classes_in(&annotation, from);
                }
            }
        }
        let members = class
            .member_classes()
            .filter_map(|it| program.find_class(it));
        let annotated = members.filter(|it| has_visible_annotations(it.attributes()));
        let implementations = program.direct_subtypes(class).filter(|it| {
            class.has(access::ABSTRACT)
                && it.name().starts_with(class.name())
                && it.nesting().is_none()
        });
        for neighbour in annotated.chain(implementations) {
            self.add_class(neighbour.id, from, None);
        }
    }

    fn name_classes_in(&mut self, annotation: &Annotation, from: Option<Site>) {
        let mut values: Vec<&Value> = annotation.values.iter().map(|it| &it.1).collect();
        self.add_name(&annotation.name, from, None);
        while let Some(value) = values.pop() {
            match value {
                Value::Class(name) => self.add_name(name, from, None),
                Value::Str(text) => self.add_name(&text.replace('.', "/"), from, None),
                Value::Annotation(inner) => values.extend(inner.values.iter().map(|it| &it.1)),
                Value::Array(items) => values.extend(items),
                _ => {}
            }
        }
    }

    /// The methods of instantiated classes that reflection may call: those with an annotation that
    /// code looks for, and, in a class that is named, those whose name is a string in the code.
    pub fn take_methods(&mut self) -> Vec<(Method<'p>, Edge<'p>)> {
        let program = self.program;
        for (class, from) in mem::take(&mut self.new_instances) {
            for parent in program.supertypes(class).filter(|it| !is_opaque(it)) {
                if self.inspected_methods.insert(parent.id) {
                    self.await_annotations_of_methods(parent, from);
                }
            }
        }
        let called = mem::take(&mut self.new_methods);
        for &(method, edge) in &called {
            for annotation in visible_annotations(method.class, method.attributes()) {
                self.name_classes_in(&annotation, edge.from);
            }
        }
        called
    }

    fn await_annotations_of_methods(&mut self, class: &'p Class, from: Option<Site>) {
        let cause = Cause::Reflection(class, None);
        for method in class.methods().filter(is_written) {
            let candidate = (method, Edge { from, cause });
            for annotation in visible_annotations(class, method.attributes()) {
                match self.lookup(&annotation.name) {
                    Some(it) if self.named.contains(&it) => self.new_methods.push(candidate),
                    Some(it) => self.by_annotation.entry(it).or_default().push(candidate),
                    None => {}
                }
            }
        }
    }
}

fn is_written(method: &Method) -> bool {
    method.has_code() && !method.has(access::SYNTHETIC)
}

fn has_visible_annotations(attributes: Attributes) -> bool {
    attributes.has_annotations() && attributes.get("RuntimeVisibleAnnotations").is_some()
}

fn visible_annotations(class: &Class, attributes: Attributes) -> Vec<Annotation> {
    if !has_visible_annotations(attributes.clone()) {
        return Vec::new();
    }
    decode_annotations(class, attributes).declaration
}
