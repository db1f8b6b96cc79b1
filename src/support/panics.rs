//! Lets a fault in jarvet cost one method, class or archive, and not the run.

use std::panic::{self, AssertUnwindSafe};

/// Why something was skipped, after a panic.
pub const INTERNAL_ERROR: &str = "an internal error; please report it";

pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|_| INTERNAL_ERROR.to_owned())
}

/// For the tests of that. With `JARVET_PANIC=FOLDER:NAME`, a debug build panics where code under
/// `src/FOLDER` calls this for something whose name ends in `NAME`.
#[cfg(debug_assertions)]
#[track_caller]
pub fn inject<'a>(name: impl FnOnce() -> &'a str) {
    use std::path::Path;
    use std::sync::LazyLock;

    static WANTED: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("JARVET_PANIC").ok());
    if let Some((folder, victim)) = WANTED.as_ref().and_then(|it| it.split_once(':')) {
        let caller = Path::new(panic::Location::caller().file());
        let is_wanted = caller.starts_with(Path::new("src").join(folder));
        assert!(!(is_wanted && name().ends_with(victim)), "injected");
    }
}

#[cfg(not(debug_assertions))]
#[inline(always)]
pub fn inject<'a>(_name: impl FnOnce() -> &'a str) {}
