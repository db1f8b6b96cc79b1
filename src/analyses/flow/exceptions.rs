//! `flow-checked-exception`: follows each checked exception through handlers and rethrows.

use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::{access, descriptor, tag};
use crate::dataflow::classic::{FlowType, Type};
use crate::ir::{BlockId, Cfg, EdgeKind, Lambda, Op, Value};
use crate::program::{Class, Method, Program, Selector};
use crate::rules::Rule;
use smallvec::SmallVec;
use std::cell::OnceCell;

pub fn check(cx: &Context, cfg: &Cfg) {
    let checker = Checker {
        cx,
        program: cx.program,
        cfg,
        rethrows: OnceCell::new(),
    };
    for (value, inst) in cfg.insts() {
        match inst.op {
            Op::Invoke(_, index) => checker.check_call(value, index),
            Op::Throw => checker.check_throw(value),
            Op::Lambda(_) => _ = checker.check_method_reference(value),
            _ => {}
        }
    }
}

struct Checker<'a> {
    cx: &'a Context<'a>,
    program: &'a Program,
    cfg: &'a Cfg<'a>,
    /// Each handler with a `throw` of the exception that it caught.
    rethrows: OnceCell<Vec<(BlockId, Value)>>,
}

impl<'a> Checker<'a> {
    #[inline]
    fn check_call(&self, call: Value, index: u16) {
        let Some(callee) = self.program.resolve_method(self.cfg.class(), index) else {
            return;
        };
        for exception in thrown_by(self.program, callee) {
            if let Some(rethrows) = self.escape(call, exception)
                && is_thrown_at_call(self.program, self.cfg.class(), index, exception)
                && !self.clones_an_array(call)
            {
                let source = format!("`{}()` throws", callee_name(callee));
                self.report(call, exception, &source, &rethrows);
            }
        }
    }

    /// Old compilers name `Object.clone` for arrays, whose own `clone` throws nothing.
    fn clones_an_array(&self, call: Value) -> bool {
        let is_array = |&object: &Value| {
            let receiver = FlowType::of(self.cfg, object);
            receiver.members().iter().any(|(it, _)| it.is_array())
        };
        self.cfg.member(call).is_some_and(|it| it.name == "clone")
            && self.cfg.operands(call).first().is_some_and(is_array)
    }

    /// A rethrow throws only what its `try` did, and that is followed from where it arose.
    fn check_throw(&self, throw: Value) {
        let thrown = FlowType::of(self.cfg, self.cfg.operands(throw)[0]);
        for &(thrown, definition) in thrown.members() {
            if self.cfg[definition].op != Op::Caught
                && !only_throws_its_argument(self.cfg)
                && let Some(exception) = thrown
                    .class_name()
                    .and_then(|it| self.program.find_class(it))
                && is_checked(self.program, exception)
                && let Some(rethrows) = self.escape(throw, exception)
            {
                return self.report(throw, exception, "this throws", &rethrows);
            }
        }
    }

    /// The body of a lambda is checked as a method, but the target of `a::b` is called from nowhere.
    fn check_method_reference(&self, inst: Value) -> Option<()> {
        let (class, lambda) = (self.cfg.class(), self.cfg.lambda(inst)?);
        let index = lambda.implementation.member;
        let callee = self.program.resolve_method(class, index)?;
        let exception = thrown_by(self.program, callee).find(|exception| {
            interface_allows(self.program, lambda, exception) == Some(false)
                && is_thrown_at_call(self.program, class, index, exception)
        })?;
        let (callee, thrown) = (callee_name(callee), Type::class(exception.name()));
        let interface = Type::class(lambda.interface_method.class);
        let name = lambda.interface_method.name;
        let message = format!(
            "`{callee}()` throws `{thrown}`, which `{interface}.{name}()` does not declare"
        );
        self.emit(inst, exception, message, &[]);
        Some(())
    }

    /// If the exception can leave the method undeclared: the rethrows that it passes on the way.
    fn escape(&self, source: Value, exception: &'a Class) -> Option<Vec<Value>> {
        if self.declares(exception) {
            return None;
        }
        // Each place where it is thrown, as what, and the index of the place that it came from.
        let mut places: SmallVec<[(Value, &Class, usize); 4]> = SmallVec::new();
        places.push((source, exception, 0));
        let mut next = 0;
        while let Some(&(thrower, exception, _)) = places.get(next) {
            let is_uncaught = self.visit_handlers(thrower, exception, |handler, caught| {
                for &(_, throw) in self.rethrows().iter().filter(|it| it.0 == handler) {
                    if !(places.iter()).any(|it| (it.0, it.1.id) == (throw, caught.id)) {
                        places.push((throw, caught, next));
                    }
                }
            });
            if is_uncaught && is_checked(self.program, exception) && !self.declares(exception) {
                let chain = std::iter::successors(Some(next), |&place| Some(places[place].2));
                let chain = chain.take_while(|&place| place != 0);
                return Some(chain.map(|place| places[place].0).collect());
            }
            next += 1;
        }
        None
    }

    /// Shows `visit` each handler that can receive the exception, and returns whether it surely
    /// can pass them all.
    fn visit_handlers(
        &self,
        thrower: Value,
        exception: &'a Class,
        mut visit: impl FnMut(BlockId, &'a Class),
    ) -> bool {
        let (cfg, block) = (self.cfg, self.cfg.block_of(thrower));
        if cfg.last_inst(block) != Some(thrower) {
            return true;
        }
        for edge in cfg.successors(block) {
            let caught = match edge.kind {
                EdgeKind::Exception(0) => exception,
                EdgeKind::Exception(class) => {
                    match self.program.resolve_class(cfg.class(), class) {
                        Some(caught) => caught,
                        None => return false,
                    }
                }
                _ => break,
            };
            if self.program.is_subtype(exception, caught) != Some(false) {
                visit(edge.to, exception);
                return false;
            }
            if self.program.is_subtype(caught, exception) == Some(true) {
                visit(edge.to, caught);
            }
        }
        true
    }

    fn rethrows(&self) -> &[(BlockId, Value)] {
        self.rethrows.get_or_init(|| {
            let (cfg, mut rethrows) = (self.cfg, Vec::new());
            for (throw, _) in cfg.insts().filter(|(_, inst)| inst.op == Op::Throw) {
                for &(_, caught) in FlowType::of(cfg, cfg.operands(throw)[0]).members() {
                    if cfg[caught].op == Op::Caught && !is_sneaky(cfg, caught, throw) {
                        rethrows.push((cfg.block_of(caught), throw));
                    }
                }
            }
            rethrows
        })
    }

    fn declares(&self, exception: &Class) -> bool {
        covers(self.program, self.cfg.method, exception)
    }

    /// Not every compiler repeats the interface's `throws` clause on a lambda's body.
    fn is_allowed_in_lambda(&self, exception: &Class) -> bool {
        let (method, class) = (self.cfg.method, self.cfg.class());
        let sites = (1..class.pool_len()).filter(|&it| class.tag(it) == Some(tag::INVOKE_DYNAMIC));
        let mut lambdas = sites.filter_map(|site| Lambda::at(class, site));
        method.has(access::SYNTHETIC)
            && !lambdas.any(|lambda| {
                self.program
                    .resolve_method(class, lambda.implementation.member)
                    == Some(method)
                    && interface_allows(self.program, lambda, exception) == Some(false)
            })
    }

    /// Before Java 7, javac left out the `throws` clause of an anonymous class's constructor.
    fn has_unwritten_clause(&self) -> bool {
        let nesting = self.cfg.class().nesting();
        self.cfg.method.is_constructor() && nesting.is_some_and(|it| it.simple_name.is_none())
    }

    #[cold]
    fn report(&self, inst: Value, exception: &Class, source: &str, rethrows: &[Value]) {
        if !self.is_allowed_in_lambda(exception) && !self.has_unwritten_clause() {
            let name = Type::class(exception.name());
            let message = format!("{source} `{name}`, which is neither caught nor declared");
            self.emit(inst, exception, message, rethrows);
        }
    }

    fn emit(&self, inst: Value, exception: &Class, message: String, rethrows: &[Value]) {
        let cfg = self.cfg;
        if javac::keeps_java_rules(self.program, cfg.class()) {
            let callee = cfg.member(inst).unwrap_or_default().name;
            let subject = format!("{callee} {}", exception.name());
            let defect = Defect::at(cfg, inst, Rule::FlowCheckedException, &subject, message);
            let step = |&throw: &Value| Step::at(cfg, throw, "a handler throws it again".into());
            let trace = rethrows.iter().rev().map(step);
            self.cx.findings.report(defect.after(trace));
        }
    }
}

/// A `catch` that does nothing but rethrow is what remains of a deliberate sneaky throw.
fn is_sneaky(cfg: &Cfg, caught: Value, throw: Value) -> bool {
    let handler = cfg.block_of(caught);
    let is_catch = (cfg.predecessors(handler)).all(|edge| edge.kind != EdgeKind::Exception(0));
    let mut between = (caught.index() + 1..throw.index()).map(Value::from_index);
    is_catch && between.all(|inst| matches!(cfg[inst].op, Op::Store { .. } | Op::Read { .. }))
}

/// Such a method exists to throw sneakily.
fn only_throws_its_argument(cfg: &Cfg) -> bool {
    (cfg.insts()).all(|(_, inst)| matches!(inst.op, Op::Parameter(_) | Op::Read { .. } | Op::Throw))
}

fn is_checked(program: &Program, exception: &Class) -> bool {
    let roots = ["java/lang/Throwable", "java/lang/Exception"];
    // The first of these that the chain meets decides; a broken chain meets none.
    let decides = |class: &Class| match class.name() {
        "java/lang/RuntimeException" | "java/lang/Error" => Some(false),
        name => roots.contains(&name).then_some(true),
    };
    program.superclasses(exception).find_map(decides) == Some(true)
}

/// The checked exceptions of a `throws` clause. A synthetic method's is erased without a trace.
#[inline]
fn thrown_by<'p>(program: &'p Program, callee: Method<'p>) -> impl Iterator<Item = &'p Class> {
    let declared = callee.attributes().indexes("Exceptions").enumerate();
    declared.filter_map(move |(position, index)| {
        let exception = program.resolve_class(callee.class, index)?;
        let is_certain = is_checked(program, exception)
            && !callee.has(access::SYNTHETIC)
            && !is_type_variable(callee, position);
        is_certain.then_some(exception)
    })
}

/// What `throws X` throws depends on a type argument that the caller's bytecode does not record.
fn is_type_variable(method: Method, position: usize) -> bool {
    let signature = method.attributes().text("Signature").unwrap_or_default();
    let thrown = signature.split('^').nth(position + 1);
    thrown.is_some_and(|thrown| thrown.starts_with('T'))
}

/// Whether a method's `throws` clause may include the exception.
fn covers(program: &Program, method: Method, exception: &Class) -> bool {
    method.attributes().indexes("Exceptions").any(|index| {
        let declared = program.resolve_class(method.class, index);
        declared.is_some_and(|declared| program.is_subtype(exception, declared) != Some(false))
    })
}

/// A call throws only what every declaration that its class inherits allows (JLS 15.12.2.5).
fn is_thrown_at_call(program: &Program, from: &Class, index: u16, exception: &Class) -> bool {
    let (Some(owner), Some(callee)) = (
        program.resolve_owner(from, index),
        program.resolve_method(from, index),
    ) else {
        return false;
    };
    if has_changed_in_the_jdk(owner, callee) {
        return false;
    }
    if !callee.has(access::ABSTRACT) {
        return true;
    }
    let is_rival = |other: &Method| {
        other.name() == callee.name()
            && other.parameters().count() == callee.parameters().count()
            && (other.class.id != callee.class.id)
            && program.is_subtype(callee.class, other.class) != Some(true)
    };
    let mut rivals = program
        .supertypes(owner)
        .flat_map(Class::methods)
        .filter(is_rival);
    program.knows_all_supertypes(owner)
        && rivals.all(|rival| {
            let is_generic = |position| is_type_variable(rival, position);
            covers(program, rival, exception)
                && !(0..rival.declared_exceptions().count()).any(is_generic)
        })
}

/// The clause depends on the JDK, and nothing says which one will run the code: overrides of
/// `finalize` that threw nothing are gone, and Java 18 added an exception to `GetField.get`.
fn has_changed_in_the_jdk(owner: &Class, callee: Method) -> bool {
    match (callee.class.name(), callee.name()) {
        ("java/lang/Object", "finalize") => callee.class.id != owner.id,
        (class, name) => (class, name) == ("java/io/ObjectInputStream$GetField", "get"),
    }
}

/// `None` if the functional interface is missing.
fn interface_allows(program: &Program, lambda: Lambda, exception: &Class) -> Option<bool> {
    let wanted = lambda.interface_method;
    let selector = Selector::new(wanted.name, wanted.descriptor);
    let method = program.find_method(program.find_class(wanted.class)?, selector)?;
    Some(covers(program, method, exception))
}

fn callee_name(callee: Method) -> String {
    let class = descriptor::simple_name(callee.class.name());
    match callee.is_constructor() {
        true => format!("new {class}"),
        false => format!("{class}.{}", callee.name()),
    }
}
