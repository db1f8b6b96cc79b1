//! Finds the methods that a user names.

use super::{Class, Method, Program};
use crate::support::suggest::did_you_mean;

impl Program {
    /// The methods with code that `a.b.C#m` or `a.b.C#m(I)V` names, or all of those of `a.b.C`.
    pub fn methods_named(&self, pattern: &str) -> Result<Vec<Method<'_>>, String> {
        let pattern = pattern.trim();
        let parts = pattern.split_once('#').or_else(|| pattern.split_once("::"));
        let (class, member) =
            parts.map_or((pattern, None), |(class, member)| (class, Some(member)));
        let class = self.class_named(class)?;
        let (name, descriptor) = member.map_or(("", ""), |member| {
            member.split_at(member.find('(').unwrap_or(member.len()))
        });
        let is_named = |method: &Method| member.is_none() || method.name() == name;
        let named: Vec<Method> = class.methods().filter(is_named).collect();
        let class_name = class.dotted_name();
        if named.is_empty() && member.is_some() {
            let hint = did_you_mean(name, class.methods().map(Method::name));
            return Err(format!("`{class_name}` has no method `{name}`{hint}"));
        }
        let has_descriptor = |method: &Method| method.descriptor().starts_with(descriptor);
        let mut found: Vec<Method> = named.iter().copied().filter(has_descriptor).collect();
        if found.is_empty() && member.is_some() {
            let known: Vec<&str> = named.iter().map(|method| method.descriptor()).collect();
            return Err(format!(
                "`{class_name}#{name}` has no descriptor `{descriptor}`, only `{}`",
                known.join("`, `")
            ));
        }
        found.retain(|method| method.has_code());
        if found.is_empty() {
            return Err(format!("`{pattern}` has no code: it is abstract or native"));
        }
        Ok(found)
    }

    /// Takes a binary or a source name, and one without its package if that is not ambiguous.
    fn class_named(&self, name: &str) -> Result<&Class, String> {
        let exact = self.find_class(&name.replace('.', "/"));
        if let Some(class) = exact.filter(|class| class.artifact.is_some()) {
            return Ok(class);
        }
        let dotted = |name: &str| format!(".{}", name.replace(['/', '$'], "."));
        let wanted = dotted(name);
        let mut alike = self
            .checked_classes()
            .filter(|class| dotted(class.name()).ends_with(&wanted));
        match (alike.next(), alike.next()) {
            (Some(class), None) => Ok(class),
            (Some(one), Some(other)) => Err(format!(
                "`{name}` is ambiguous: it could be `{}` or `{}`",
                one.dotted_name(),
                other.dotted_name()
            )),
            (None, _) => {
                let names: Vec<String> = self.checked_classes().map(Class::dotted_name).collect();
                let hint = did_you_mean(name, names.iter().map(String::as_str));
                Err(format!("the inputs have no class `{name}`{hint}"))
            }
        }
    }
}
