#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| routeproof_fuzz::config::check(bytes, routeproof_syntax::Vendor::IosXr));
