//! What the fuzz targets share. docs/architecture.md says how to run them.

use std::sync::LazyLock;

use pageward::harness::Harness;
use tokio::runtime::Runtime;

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub static SERVER: LazyLock<Harness> = LazyLock::new(|| {
    let flags = [format!("--data-dir={}/target/data", env!("CARGO_MANIFEST_DIR"))];
    RUNTIME.block_on(Harness::start(&flags, chrono::DateTime::default)).unwrap()
});
