#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| jarvet::fuzz::stubs(bytes));
