#![no_main]

use pageward_fuzz::{RUNTIME, SERVER};

libfuzzer_sys::fuzz_target!(|text: &str| RUNTIME.block_on(SERVER.parse_document(text)).unwrap());
