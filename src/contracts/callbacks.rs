//! Lambdas and local classes take their types from the method that makes them, so each such method is
//! inferred together with them, once for the whole class.

use super::functional::Functional;
use super::model::MethodContract;
use super::qualified::is_local;
use super::sites::{Callbacks, Captures, Sites, find};
use super::store::{Contracts, UNSPECIFIED_METHOD};
use super::typing;
use crate::classfile::access;
use crate::classfile::bytecode::opcode::{INVOKEDYNAMIC, NEW};
use crate::ir::{self, Cfg};
use crate::program::{Class, Method, MethodId};

impl Sites {
    /// Returns at once for a class that neither declares nor uses annotated types.
    pub fn of<'p>(contracts: &Contracts<'p>, cfg: &Cfg<'p>) -> Self {
        if cfg.is_irregular || !contracts.uses_annotated_types(cfg.class()) {
            return Self::default();
        }
        match find(&contracts.callbacks(cfg.class()).sites, cfg.method.index) {
            Some(sites) => sites.clone(),
            None => typing::infer(contracts, cfg, &mut Callbacks::default()),
        }
    }
}

impl<'p> Contracts<'p> {
    pub fn method(&self, id: MethodId) -> &MethodContract {
        let method = self.program.method(id);
        if method.has(access::SYNTHETIC) && !method.has(access::BRIDGE) {
            return find(&self.callbacks(method.class).lambdas, id.index)
                .unwrap_or(&UNSPECIFIED_METHOD);
        }
        let captures =
            (self.is_strict && method.is_constructor()).then(|| self.captures(method.class));
        match captures.flatten().filter(|it| !it.arguments.is_empty()) {
            Some(of_anonymous) => &of_anonymous.constructor,
            None => self.declared(method),
        }
    }

    pub(super) fn captures(&self, class: &'p Class) -> Option<&Captures> {
        find(&self.callbacks(self.host_of(class)?).captures, class.id)
    }

    fn callbacks(&self, class: &'p Class) -> &Callbacks {
        (self.facts(class).callbacks).get_or_init(|| Box::new(self.read_callbacks(class)))
    }

    fn read_callbacks(&self, class: &'p Class) -> Callbacks {
        let mut callbacks = Callbacks::default();
        if class.attributes().get("InnerClasses").is_none() || self.context(class).is_kotlin {
            return callbacks;
        }
        let has_lambdas = class.attributes().get("BootstrapMethods").is_some();
        let entries = (1..class.pool_len()).filter(|_| has_lambdas);
        let functionals = entries.filter_map(|index| Functional::at(self.program, class, index));
        let lambdas: Vec<_> = functionals.filter(|it| it.is_lambda(class)).collect();
        let local_classes = self.local_classes(class);
        let is_relevant = !(lambdas.is_empty() && local_classes.is_empty())
            && (self.uses_annotated_types(class)
                || local_classes
                    .iter()
                    .any(|it| self.uses_annotated_types(it.1)));
        if is_relevant {
            let makers = lambdas
                .iter()
                .map(|it| it.index)
                .chain(local_classes.iter().map(|it| it.0));
            self.infer_hosts(class, &Vec::from_iter(makers), &mut callbacks);
        }
        let inferred: Vec<u16> = callbacks.lambdas.iter().map(|&(index, _)| index).collect();
        for lambda in lambdas
            .iter()
            .filter(|it| !inferred.contains(&it.target.index))
        {
            let contract = lambda.body_contract(self.declared(lambda.implemented));
            callbacks.lambdas.push((lambda.target.index, contract));
        }
        Callbacks {
            sites: agreed(callbacks.sites),
            lambdas: agreed(callbacks.lambdas),
            captures: agreed(callbacks.captures),
        }
    }

    /// Those that the class's pool names, with their indexes. Compilers number them after their host.
    fn local_classes(&self, class: &'p Class) -> Vec<(u16, &'p Class)> {
        let is_numbered = |name: &str| {
            let rest = name
                .strip_prefix(class.name())
                .and_then(|it| it.strip_prefix('$'));
            rest.is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
        };
        let named =
            (1..class.pool_len()).filter(|&index| class.class_name(index).is_some_and(is_numbered));
        let classes =
            named.filter_map(|index| Some((index, self.program.resolve_class(class, index)?)));
        classes
            .filter(|&(_, it)| is_local(it) && !it.has(access::SYNTHETIC))
            .collect()
    }

    /// A method that fails here fails again when it is checked, and is listed as skipped then.
    fn infer_hosts(&self, class: &'p Class, makers: &[u16], callbacks: &mut Callbacks) {
        let is_host = |method: &Method| {
            let mut instructions = method.instructions();
            !method.has(access::SYNTHETIC)
                && instructions.any(|it| {
                    matches!(it.opcode(), INVOKEDYNAMIC | NEW) && makers.contains(&it.index())
                })
        };
        for host in class.methods().filter(is_host) {
            let infer = || {
                let cfg = ir::lift(host)?;
                Ok((!cfg.is_irregular).then(|| typing::infer(self, &cfg, callbacks)))
            };
            if let Ok(Some(sites)) = ir::contain_panic(infer) {
                callbacks.sites.push((host.index, sites));
            }
        }
    }
}

/// Sorts by key. A compiler may share one body among several lambdas; what they disagree on is dropped.
fn agreed<K: Ord + Copy, V: Clone + PartialEq>(mut entries: Vec<(K, V)>) -> Vec<(K, V)> {
    entries.sort_by_key(|&(key, _)| key);
    let uses = entries.chunk_by(|one, other| one.0 == other.0);
    let unanimous = uses.filter(|uses| uses[1..].iter().all(|it| it.1 == uses[0].1));
    unanimous.map(|uses| uses[0].clone()).collect()
}
