use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::sync::Once;

use mimalloc::MiMalloc;

fn main() -> ExitCode {
    jarvet::run_cli(std::env::args_os())
}

#[global_allocator]
static ALLOCATOR: ExitsWhenFull = ExitsWhenFull;

/// Rust aborts when memory runs out, and a gate's exit status must say that the run was not whole.
struct ExitsWhenFull;

// SAFETY: each call goes to mimalloc unchanged, and nothing here allocates or unwinds.
unsafe impl GlobalAlloc for ExitsWhenFull {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        or_exit(unsafe { MiMalloc.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    }
    block
}

#[cold]
fn out_of_memory() -> ! {
    static TOLD: Once = Once::new();
    TOLD.call_once(|| {
        let message = "error: out of memory; give jarvet more, use fewer --threads, \
                       or check one archive at a time with `jarvet audit`\n";
        let _ = io::stderr().write_all(message.as_bytes());
    });
    process::exit(2)
}
