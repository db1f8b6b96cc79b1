//! The tables of the linked program.

use super::body::Body;
use super::callee::{Call, Callee};
use super::fields::FieldInfo;
use super::placeholder;
use super::reflection::Reflected;
use super::scan::{Scan, Usage, Use};
use super::store::{self, Store};
use crate::classfile::MethodHandle;
use crate::contracts::Contracts;
use crate::ir::{self, Cfg, LiftError, Op, Value};
use crate::program::{Class, ClassId, ClassTable, FieldId, Method, MethodId, Program};
use crate::support::panics;
use foldhash::HashMap;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

/// The call graph, with the fields that its methods use.
pub struct Graph<'p> {
    pub program: &'p Program,
    pub contracts: &'p Contracts<'p>,
    /// For each pool entry of a class, one more than its number in `callees` or `fields`.
    entries: ClassTable<Box<[AtomicU32]>>,
    scans: ClassTable<Scan>,
    placeholders: ClassTable<bool>,
    reflected: OnceLock<Reflected>,
    store: Box<dyn Store + 'p>,
    /// What the checked classes do with each field.
    field_usage: HashMap<FieldId, Usage>,
    /// Classes whose code could not be scanned, so that the use of their fields is unknown.
    pub unscanned: Vec<(ClassId, LiftError)>,
}

impl<'p> Graph<'p> {
    /// Scans the checked classes. All else is linked on demand.
    pub fn build(contracts: &'p Contracts<'p>) -> Self {
        let program = contracts.program();
        let mut graph = Self {
            program,
            contracts,
            entries: ClassTable::new(program),
            scans: ClassTable::new(program),
            placeholders: ClassTable::new(program),
            reflected: OnceLock::new(),
            store: store::new(contracts),
            field_usage: HashMap::default(),
            unscanned: Vec::new(),
        };
        let fields_of = |class: &'p Class| {
            let fields = ir::contain_panic(|| Ok(Vec::from_iter(graph.fields_used_by(class))));
            fields.map_err(|cause| (class.id, cause))
        };
        let of_classes: Vec<_> = program.par_checked_classes().map(fields_of).collect();
        for of_class in of_classes {
            match of_class {
                Ok(fields) => {
                    for (field, usage) in fields {
                        *graph.field_usage.entry(field).or_default() |= usage;
                    }
                }
                Err(failure) => graph.unscanned.push(failure),
            }
        }
        graph
    }

    fn scan(&self, class: &Class) -> &Scan {
        self.scans.get_or_init(class.id, || Scan::of(class))
    }

    fn fields_used_by(&self, class: &Class) -> impl Iterator<Item = (FieldId, Usage)> {
        panics::inject(|| class.name());
        (self.scan(class).field_usage.iter()).filter_map(move |&(index, usage)| {
            Some((self.program.resolve_field(class, index)?.id(), usage))
        })
    }

    /// The calls, field accesses and allocations of a method, in order. Nothing is lifted.
    pub fn uses(&self, method: Method) -> &[Use] {
        self.scan(method.class).uses_of(method)
    }

    /// Whether the method's own code reads the field.
    pub fn reads(&self, method: Method, field: FieldId) -> bool {
        let is_read = |used: &Use| matches!(*used, Use::Read(index) if self.program.resolve_field(method.class, index).is_some_and(|it| it.id() == field));
        self.uses(method).iter().any(is_read)
    }

    /// Whether reflection, a `VarHandle` or an updater in the checked classes may assign the field.
    pub fn may_be_reflected(&self, field: FieldId) -> bool {
        let names = self
            .reflected
            .get_or_init(|| Reflected::in_program(self.program));
        names.may_reach(self.program.field(field))
    }

    /// Resolves the pool entries of a class.
    #[inline]
    pub fn links(&'p self, class: &Class) -> Links<'p> {
        let unlinked = || (0..class.pool_len()).map(|_| AtomicU32::new(0)).collect();
        Links {
            graph: self,
            class: self.program.class(class.id),
            entries: self.entries.get_or_init(class.id, unlinked),
        }
    }

    /// `method` as a call on a receiver of the type `owner` names it.
    pub fn callee(&self, owner: ClassId, method: MethodId) -> &Callee<'_> {
        self.store.callee(self.store.add_callee(owner, method))
    }

    pub fn field(&self, field: FieldId) -> &FieldInfo<'_> {
        self.store.field(self.field_number(field))
    }

    fn field_number(&self, field: FieldId) -> u32 {
        self.store.add_field(field, &|| {
            let mut usage = self.field_usage.get(&field).copied().unwrap_or_default();
            let class = self.program.class(field.class);
            if !class.is_checked() {
                let own = self.fields_used_by(class);
                usage.extend(own.filter(|it| it.0 == field).map(|it| it.1));
            }
            usage
        })
    }

    /// Whether the method has code, and that code is what runs. It is not in a library of
    /// placeholders, which stands in for the real one only to compile against.
    pub fn has_body(&self, method: Method) -> bool {
        let class = method.class;
        let is_placeholder = || placeholder::is_placeholder(class);
        method.has_code()
            && (class.is_checked() || !*self.placeholders.get_or_init(class.id, is_placeholder))
    }

    /// The lifted method. Those that were asked for lately are kept, and shared between analyses.
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn body(&self, method: Method) -> Result<Arc<Body<'_>>, LiftError> {
        panics::inject(|| method.class.name());
        self.store.body(method.id())
    }
}

/// The linked pool entries of one class.
#[derive(Clone, Copy)]
pub struct Links<'p> {
    pub graph: &'p Graph<'p>,
    class: &'p Class,
    entries: &'p [AtomicU32],
}

impl<'p> Links<'p> {
    /// `link` runs once for an entry, unless threads race; then the first answer stands.
    #[inline]
    fn number(self, index: u16, tags: &[u8], link: impl FnOnce() -> u32) -> u32 {
        let fits = self.class.tag(index).is_some_and(|tag| tags.contains(&tag));
        let Some(entry) = self.entries.get(usize::from(index)).filter(|_| fits) else {
            return link();
        };
        let mut known = entry.load(Ordering::Acquire);
        if known == 0 {
            let own = link() + 1;
            let race = entry.compare_exchange(0, own, Ordering::AcqRel, Ordering::Acquire);
            known = race.err().unwrap_or(own);
        }
        known - 1
    }

    #[inline]
    pub fn callee(self, index: u16, is_static: bool) -> &'p Callee<'p> {
        use crate::classfile::tag::{INTERFACE_METHOD, METHOD};
        let Self { graph, class, .. } = self;
        let link = || match graph.program.resolve_method(class, index) {
            Some(method) if method.is_static() => {
                graph.store.add_callee(method.class.id, method.id())
            }
            Some(method) => {
                let owner = graph.program.resolve_owner(class, index);
                graph
                    .store
                    .add_callee(owner.unwrap_or(method.class).id, method.id())
            }
            None => graph.store.add_missing_callee(class.id, index, is_static),
        };
        graph
            .store
            .callee(self.number(index, &[METHOD, INTERFACE_METHOD], link))
    }

    #[inline]
    pub fn field(self, index: u16) -> &'p FieldInfo<'p> {
        let Self { graph, class, .. } = self;
        let link = || match graph.program.resolve_field(class, index) {
            Some(field) => graph.field_number(field.id()),
            None => graph.store.add_missing_field(class.id, index),
        };
        graph
            .store
            .field(self.number(index, &[crate::classfile::tag::FIELD], link))
    }

    /// The field that an instruction reads or writes.
    pub fn field_at(self, cfg: &Cfg, inst: Value) -> Option<&'p FieldInfo<'p>> {
        Some(self.field(cfg[inst].op.field_index()?))
    }

    /// What an `Invoke` calls, or what a `Lambda` passes its captured values to. A call on an object
    /// that the method itself creates is narrowed to that object's class.
    #[inline]
    pub fn call(self, cfg: &Cfg, inst: Value) -> Option<Call<'p>> {
        match cfg[inst].op {
            Op::Invoke(dispatch, index) => {
                let call = Call::new(
                    self.callee(index, !dispatch.has_receiver()),
                    dispatch.is_virtual(),
                );
                if call.can_be_narrowed()
                    && let Op::New(class) = cfg[cfg.uncast(cfg.operands(inst)[0])].op
                    && let Some(class) = self.graph.program.resolve_class(self.class, class)
                {
                    return Some(call.on(self.graph.contracts, class));
                }
                Some(call)
            }
            Op::Lambda(_) => self.call_of_handle(cfg.lambda(inst)?.implementation),
            _ => None,
        }
    }

    /// The call in a method's list of uses, or the one that its lambda will make.
    pub fn call_of_use(self, used: Use) -> Option<Call<'p>> {
        match used {
            Use::Call {
                dispatch, index, ..
            } => Some(Call::new(
                self.callee(index, !dispatch.has_receiver()),
                dispatch.is_virtual(),
            )),
            Use::Lambda(handle) => self.call_of_handle(handle),
            Use::Read(_) | Use::Write(_) | Use::New(_) => None,
        }
    }

    /// `None` for a handle of a field or a constructor.
    fn call_of_handle(self, MethodHandle { kind, member }: MethodHandle) -> Option<Call<'p>> {
        let is_virtual = matches!(
            kind,
            MethodHandle::INVOKE_VIRTUAL | MethodHandle::INVOKE_INTERFACE
        );
        (kind >= MethodHandle::INVOKE_VIRTUAL && kind != MethodHandle::NEW_INVOKE_SPECIAL).then(
            || {
                Call::new(
                    self.callee(member, kind == MethodHandle::INVOKE_STATIC),
                    is_virtual,
                )
            },
        )
    }
}
