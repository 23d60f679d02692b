#![no_main]

use pageward_fuzz::SERVER;

libfuzzer_sys::fuzz_target!(|text: &str| SERVER.parse_id(text).unwrap());
