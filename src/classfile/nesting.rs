//! Where a class is declared: the `InnerClasses` and `EnclosingMethod` attributes.

use super::{ClassFile, Reader};

#[derive(Debug, Clone, Copy)]
pub struct InnerClass<'a> {
    /// `None` for local and anonymous classes.
    pub outer: Option<&'a str>,
    /// `None` for anonymous classes.
    pub simple_name: Option<&'a str>,
    /// The flags in the source, which include `private` and `static`.
    pub access: u16,
}

impl ClassFile {
    /// This class's own row in `InnerClasses`; `None` for a top-level class.
    pub fn nesting(&self) -> Option<InnerClass<'_>> {
        let mut rows = Reader::new(self.attributes().get("InnerClasses")?).table::<4>()?;
        let is_own = |&[inner, ..]: &[u16; 4]| self.pool.name_index(inner) == self.name.0;
        let [_, outer, simple_name, access] = rows.find(is_own)?;
        Some(InnerClass {
            outer: self.class_name(outer),
            simple_name: self.utf8(simple_name),
            access,
        })
    }

    /// The classes that are declared in this one's body, outside any method.
    pub(crate) fn member_classes(&self) -> impl Iterator<Item = &str> {
        let table = self.attributes().get("InnerClasses");
        let rows = table
            .and_then(|it| Reader::new(it).table::<4>())
            .into_iter()
            .flatten();
        rows.filter(|&[_, outer, ..]| self.class_name(outer) == Some(self.name()))
            .filter_map(|[inner, ..]| self.class_name(inner))
    }

    /// For a local or anonymous class: the class around it, and the name and descriptor of the
    /// method unless it is in an initializer.
    pub fn enclosing_method(&self) -> Option<(&str, Option<(&str, &str)>)> {
        let [class, method] = Reader::new(self.attributes().get("EnclosingMethod")?).u16s()?;
        Some((self.class_name(class)?, self.name_and_type(method)))
    }
}
