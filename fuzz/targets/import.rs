#![no_main]

use pageward_fuzz::SERVER;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let names: &[&str] = if bytes.starts_with(b"PK") { &["a.zip"] } else { &["a.md", "a.csv"] };
    names.iter().for_each(|name| SERVER.parse_import(name, bytes).unwrap());
});
