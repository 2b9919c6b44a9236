//! Picks the instruction set at run time.

use std::sync::OnceLock;

use fearless_simd::Level;

/// The instruction sets that kernels are compiled for, narrowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isa {
    Baseline,
    Neon,
    Avx2,
    Avx512,
}

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy)]
pub enum Token {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Baseline(fearless_simd::Sse2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(not(target_arch = "x86_64"))]
    Baseline(fearless_simd::Fallback),
}

impl Isa {
    pub const ALL: [Isa; 4] = [Isa::Baseline, Isa::Neon, Isa::Avx2, Isa::Avx512];

    pub fn name(self) -> &'static str {
        match self {
            Isa::Baseline => "baseline",
            Isa::Neon => "neon",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
        }
    }

    /// `None` if this processor lacks the instruction set.
    pub fn token(self) -> Option<Token> {
        match (self, Level::new()) {
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512, level) => level.as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2, level) => level.as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "x86_64")]
            (Isa::Baseline, level) => level.as_sse2().map(Token::Baseline),
            #[cfg(target_arch = "aarch64")]
            (Isa::Neon, level) => level.as_neon().map(Token::Neon),
            #[cfg(not(target_arch = "x86_64"))]
            (Isa::Baseline, _) => Some(Token::Baseline(fearless_simd::Fallback::new())),
            _ => None,
        }
    }

    /// The limit set by `SKYMILL_SIMD`.
    pub fn cap() -> Result<Isa, String> {
        let wanted = std::env::var_os("SKYMILL_SIMD").unwrap_or_default();
        if wanted.is_empty() {
            return Ok(Isa::Avx512);
        }
        let named = Isa::ALL.into_iter().find(|isa| wanted.eq_ignore_ascii_case(isa.name()));
        named.ok_or_else(|| {
            format!("SKYMILL_SIMD is {wanted:?}; set it to baseline, avx2, avx512 or neon")
        })
    }

    /// The widest instruction set that the processor has and the cap allows.
    #[inline]
    pub fn current() -> (Isa, Token) {
        static CURRENT: OnceLock<(Isa, Token)> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let cap = Isa::cap().unwrap_or(Isa::Avx512);
            let allowed = Isa::ALL.into_iter().rev().filter(|isa| *isa <= cap);
            let mut present = allowed.filter_map(|isa| Some((isa, isa.token()?)));
            present.next().expect("every processor has the baseline")
        })
    }
}

/// Compiles the body once per instruction set and runs the current one.
///
/// Whatever the body calls with vectors must be `#[inline(always)]`, closures included, or it is
/// compiled for the baseline.
macro_rules! vectorized {
    (|$simd:ident| $body:expr) => {
        $crate::simd::vectorized!($crate::simd::Isa::current().1, |$simd| $body)
    };
    ($token:expr, |$simd:ident| $body:expr) => {
        match $token {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx512($simd) => $crate::simd::vectorized!(@run $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx2($simd) => $crate::simd::vectorized!(@run $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Token::Neon($simd) => $crate::simd::vectorized!(@run $simd, $body),
            $crate::simd::Token::Baseline($simd) => $crate::simd::vectorized!(@run $simd, $body),
        }
    };
    (@run $simd:ident, $body:expr) => {
        $crate::simd::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}
pub(crate) use vectorized;
