//! `flow-checked-exception`: follows each checked exception through handlers and rethrows.

use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::{access, descriptor, tag};
use crate::dataflow::classic::{FlowType, Type};
use crate::ir::{BlockId, Cfg, EdgeKind, Lambda, Op, Value};
use crate::link::{Callee, Graph, Links};
use crate::program::{Class, Method, Program, Selector};
use crate::rules::Rule;
use smallvec::SmallVec;
use std::cell::OnceCell;

pub struct Checker<'a> {
    cx: &'a Context<'a>,
    program: &'a Program,
    links: Links<'a>,
    cfg: &'a Cfg<'a>,
    /// Each handler with a `throw` of the exception that it caught.
    rethrows: OnceCell<Vec<(BlockId, Value)>>,
}

impl<'a> Checker<'a> {
    pub fn new(cx: &'a Context<'a>, cfg: &'a Cfg<'a>) -> Self {
        Self {
            cx,
            program: cx.program,
            links: cx.graph.links(cfg.class()),
            cfg,
            rethrows: OnceCell::new(),
        }
    }

    #[inline]
    pub fn check(&self, inst: Value) {
        match self.cfg[inst].op {
            Op::Invoke(dispatch, index) => {
                self.check_call(inst, self.links.callee(index, !dispatch.has_receiver()))
            }
            Op::Throw => self.check_throw(inst),
            Op::Lambda(_) => _ = self.check_method_reference(inst),
            _ => {}
        }
    }

    #[inline]
    fn check_call(&self, call: Value, callee: &Callee<'a>) {
        let Some(method) = callee.method else {
            return;
        };
        for exception in self.links.graph.checked_exceptions(method) {
            if let Some(rethrows) = self.escape(call, exception)
                && self.links.graph.must_be_handled(callee, exception)
                && !self.clones_an_array(call)
            {
                let source = format!("`{}()` throws", callee_name(method));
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
                && self.links.graph.is_checked_exception(exception)
                && let Some(rethrows) = self.escape(throw, exception)
            {
                return self.report(throw, exception, "this throws", &rethrows);
            }
        }
    }

    /// The body of a lambda is checked as a method, but the target of `a::b` is called from nowhere.
    fn check_method_reference(&self, inst: Value) -> Option<()> {
        let (graph, lambda) = (self.links.graph, self.cfg.lambda(inst)?);
        let callee = self.links.call(self.cfg, inst).map_or_else(
            || self.links.callee(lambda.implementation.member, false),
            |call| call.callee,
        );
        let exception = graph.checked_exceptions(callee.method?).find(|exception| {
            interface_allows(graph, lambda, exception) == Some(false)
                && graph.must_be_handled(callee, exception)
        })?;
        let (callee, thrown) = (callee_name(callee.method?), Type::class(exception.name()));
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
            let is_uncaught =
                self.links
                    .visit_handlers(self.cfg, thrower, exception, |handler, caught| {
                        for &(_, throw) in self.rethrows().iter().filter(|it| it.0 == handler) {
                            if !(places.iter()).any(|it| (it.0, it.1.id) == (throw, caught.id)) {
                                places.push((throw, caught, next));
                            }
                        }
                    });
            if is_uncaught
                && self.links.graph.is_checked_exception(exception)
                && !self.declares(exception)
            {
                let chain = std::iter::successors(Some(next), |&place| Some(places[place].2));
                let chain = chain.take_while(|&place| place != 0);
                return Some(chain.map(|place| places[place].0).collect());
            }
            next += 1;
        }
        None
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
        self.links.graph.declares(self.cfg.method, exception)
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
                    && interface_allows(self.links.graph, lambda, exception) == Some(false)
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
            let source = format!("`{}` can be thrown here", Type::class(exception.name()));
            let defect = defect.after([Step::at(cfg, inst, source)]);
            self.cx
                .findings
                .report(defect.after(rethrows.iter().rev().map(step)));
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

/// `None` if the functional interface is missing.
fn interface_allows(graph: &Graph, lambda: Lambda, exception: &Class) -> Option<bool> {
    let (program, wanted) = (graph.program, lambda.interface_method);
    let selector = Selector::new(wanted.name, wanted.descriptor);
    let method = program.find_method(program.find_class(wanted.class)?, selector)?;
    Some(graph.declares(method, exception))
}

fn callee_name(callee: Method) -> String {
    let class = descriptor::simple_name(callee.class.name());
    if callee.is_constructor() {
        format!("new {class}")
    } else {
        format!("{class}.{}", callee.name())
    }
}
