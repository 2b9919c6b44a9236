//! Compiles kernels for several instruction sets, and picks one at run time.

use std::sync::OnceLock;

use fearless_simd::Level;

/// An instruction set that kernels are compiled for. The variants are ordered narrowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isa {
    Baseline,
    Neon,
    Avx2,
    Avx512,
}

/// Proof that the processor has an instruction set, which `fearless_simd` needs to use it safely.
#[derive(Clone, Copy)]
pub enum IsaToken {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Baseline(fearless_simd::Sse2),
    /// Every 64-bit ARM processor has NEON. A scalar copy of the kernels would only lengthen the build.
    #[cfg(target_arch = "aarch64")]
    Baseline(fearless_simd::Neon),
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    Baseline(fearless_simd::Fallback),
}

impl Isa {
    pub const ALL: [Isa; 4] = [Isa::Baseline, Isa::Neon, Isa::Avx2, Isa::Avx512];

    /// Returns the name that `SKYMILL_SIMD` and the run report use.
    pub fn name(self) -> &'static str {
        match self {
            Isa::Baseline => "baseline",
            Isa::Neon => "neon",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
        }
    }

    /// Returns the proof that this processor has the instruction set, or `None` if it lacks it.
    pub fn token(self) -> Option<IsaToken> {
        match (self, Level::new()) {
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx512, level) => level.as_avx512().map(IsaToken::Avx512),
            #[cfg(target_arch = "x86_64")]
            (Isa::Avx2, level) => level.as_avx2().map(IsaToken::Avx2),
            #[cfg(target_arch = "x86_64")]
            (Isa::Baseline, level) => level.as_sse2().map(IsaToken::Baseline),
            #[cfg(target_arch = "aarch64")]
            (Isa::Baseline | Isa::Neon, level) => level.as_neon().map(IsaToken::Baseline),
            #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
            (Isa::Baseline, _) => Some(IsaToken::Baseline(fearless_simd::Fallback::new())),
            _ => None,
        }
    }

    /// Returns the widest instruction set that the environment variable `SKYMILL_SIMD` allows, or a
    /// message if the variable names none.
    pub fn max_allowed() -> Result<Isa, String> {
        let wanted = std::env::var_os("SKYMILL_SIMD").unwrap_or_default();
        if wanted.is_empty() {
            return Ok(Isa::Avx512);
        }
        let named = Isa::ALL.into_iter().find(|isa| wanted.eq_ignore_ascii_case(isa.name()));
        named.ok_or_else(|| {
            format!("SKYMILL_SIMD is {wanted:?}; set it to baseline, avx2, avx512 or neon")
        })
    }

    /// Returns the widest instruction set that the processor has and `SKYMILL_SIMD` allows, with
    /// its token. The choice is made once for the process.
    #[inline]
    pub fn current() -> (Isa, IsaToken) {
        static CURRENT: OnceLock<(Isa, IsaToken)> = OnceLock::new();
        *CURRENT.get_or_init(|| {
            let max_allowed = Isa::max_allowed().unwrap_or(Isa::Avx512);
            let allowed = Isa::ALL.into_iter().rev().filter(|isa| *isa <= max_allowed);
            let mut supported = allowed.filter_map(|isa| Some((isa, isa.token()?)));
            supported.next().expect("every processor has the baseline")
        })
    }
}

/// Compiles the body once for each instruction set, and runs the version for [`Isa::current`].
///
/// Write `vectorized!(|simd| body)`, or `vectorized!(token, |simd| body)` to choose the instruction
/// set. `simd` is what [`load`](super::load) and [`splat`](super::splat) need to make vectors.
///
/// Whatever the body calls with vectors must be `#[inline(always)]`, closures included. Otherwise
/// it is compiled for the baseline, and is correct but slow.
macro_rules! vectorized {
    (|$simd:ident| $body:expr) => {
        $crate::simd::vectorized!($crate::simd::Isa::current().1, |$simd| $body)
    };
    ($token:expr, |$simd:ident| $body:expr) => {
        match $token {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::IsaToken::Avx512($simd) => $crate::simd::vectorized!(@run $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::IsaToken::Avx2($simd) => $crate::simd::vectorized!(@run $simd, $body),
            $crate::simd::IsaToken::Baseline($simd) => $crate::simd::vectorized!(@run $simd, $body),
        }
    };
    (@run $simd:ident, $body:expr) => {
        $crate::simd::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}
pub(crate) use vectorized;

/// Returns what `body` does. For the baseline of x86-64 it is compiled once, and not at every use.
///
/// A vector takes four registers there, so a long function gains little from being inlined, and its
/// copies would be a large part of the first build. `body` must be `#[inline(always)]`.
#[inline(always)]
pub fn shared_on_baseline<S: fearless_simd::Simd, R>(_: S, body: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn call<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
    if const { cfg!(target_arch = "x86_64") && size_of::<S::f64s>() == 16 } {
        call(body)
    } else {
        body()
    }
}
