#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| routeproof_fuzz::spec::check_document(text));
