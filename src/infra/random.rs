//! Randomness, which only `Services` hands out.

use crate::error::{Error, Result};

pub struct Random(fn(&mut [u8]) -> Result<(), getrandom::Error>);

impl Random {
    #[expect(clippy::disallowed_methods, reason = "the one place that reads the system's randomness")]
    pub(super) fn system() -> Self {
        Self(getrandom::fill)
    }

    /// Hex digits for `N` bytes.
    pub fn hex<const N: usize>(&self) -> Result<String> {
        Ok(data_encoding::HEXLOWER.encode(&self.bytes::<N>()?))
    }

    pub fn bytes<const N: usize>(&self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.0(&mut bytes).map_err(Error::internal)?;
        Ok(bytes)
    }
}
