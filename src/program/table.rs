//! A side table with one lazily computed value for each class.

use super::{ClassId, Program};
use std::sync::OnceLock;

/// Most classpath classes are never touched, so slots are allocated a page at a time.
const PAGE: usize = 64;

type Page<T> = Box<[OnceLock<T>; PAGE]>;

pub struct ClassTable<T> {
    pages: Box<[OnceLock<Page<T>>]>,
}

impl<T> ClassTable<T> {
    pub fn new(program: &Program) -> Self {
        Self {
            pages: (0..program.class_count().div_ceil(PAGE))
                .map(|_| OnceLock::new())
                .collect(),
        }
    }

    /// `compute` must not ask this table for anything, or a cyclic input could deadlock it.
    #[inline]
    pub fn get_or_init(&self, class: ClassId, compute: impl FnOnce() -> T) -> &T {
        let page = self.pages[class.index() / PAGE]
            .get_or_init(|| Box::new(std::array::from_fn(|_| OnceLock::new())));
        page[class.index() % PAGE].get_or_init(compute)
    }
}
