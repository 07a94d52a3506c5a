#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| routeproof_fuzz::table::check(text));
