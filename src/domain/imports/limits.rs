//! How much one import may hold. What is in inner archives counts too.

use crate::error::{Code, Error, Result};

pub struct Limit {
    most: u64,
    of: &'static str,
    used: u64,
}

impl Limit {
    pub const ENTRIES: Self = Self::new(100_000, "files and folders");
    pub const PATH_BYTES: Self = Self::new(48 << 20, "bytes in its paths");
    pub const UNPACKED_BYTES: Self = Self::new(4 << 30, "bytes once it is unpacked");
    pub const INNER_ARCHIVES: Self = Self::new(200, "inner archives");

    const fn new(most: u64, of: &'static str) -> Self {
        Self { most, of, used: 0 }
    }

    pub fn give_back(&mut self, amount: u64) {
        self.used = self.used.saturating_sub(amount);
    }

    pub fn spend(&mut self, amount: u64) -> Result<()> {
        let Self { most, of, .. } = *self;
        self.used = self.used.saturating_add(amount);
        let message = || format!("The archive has more than {most} {of}. Import it in parts.");
        (self.used <= most)
            .then_some(())
            .ok_or_else(|| Error::new(Code::PayloadTooLarge, message()).with("limit", most))
    }
}
