//! Splits files among the tasks of a job array.

use std::path::Path;
use std::str::FromStr;

#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// As given. Arrays are numbered from 0 or from 1, so `count` is the same shard as 0.
    pub number: u32,
    pub count: u32,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let parts = text.split_once('/').and_then(|(number, count)| {
            Some((number.trim().parse().ok()?, count.trim().parse().ok()?))
        });
        match parts {
            Some((number, count)) if count > 0 && number <= count => Ok(Shard { number, count }),
            _ => Err("write I/N, with I from 0 to N-1 or from 1 to N".into()),
        }
    }
}

impl Shard {
    /// By the name alone, so that tasks agree even if files arrive while they start.
    pub fn holds(self, relative: &Path) -> bool {
        let name = relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
        twox_hash::XxHash3_128::oneshot(name.as_bytes()) % u128::from(self.count)
            == u128::from(self.number % self.count)
    }
}
