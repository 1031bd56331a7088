//! Chooses the vector instructions at run time, and keeps denormals out of the audio thread.

use fearless_simd::Level;
pub(crate) use fearless_simd::{f32x16, f64x8, prelude::*};

/// Compiles an expression for each width of vector, and runs the one for `level`. Each copy of the kernels adds to
/// the build, so the sets below AVX2 share the one that every processor of the target has.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $work:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx512($simd) => $crate::dsp::simd::dispatch!(@with $simd, $work),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx2($simd) => $crate::dsp::simd::dispatch!(@with $simd, $work),
            _ => {
                let $simd = $crate::dsp::simd::baseline();
                $crate::dsp::simd::dispatch!(@with $simd, $work)
            }
        }
    };
    (@with $simd:ident, $work:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $work)
    };
}
pub(crate) use dispatch;

#[inline(always)]
pub(crate) fn baseline() -> impl Simd {
    cfg_select! {
        target_arch = "x86_64" => { Level::baseline().as_sse2().expect("SSE2 is part of x86-64") }
        target_arch = "aarch64" => { Level::baseline().as_neon().expect("NEON is part of AArch64") }
        _ => { fearless_simd::Fallback::new() }
    }
}

/// A set of vector instructions that this machine has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet {
    name: &'static str,
    pub(crate) level: Level,
}

impl InstructionSet {
    /// Every set that runs here, from the portable fallback to the fastest.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        let sets = [
            ("portable", Some(Level::fallback())),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("sse2", best.as_sse2().map(Level::Sse2)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx2", best.as_avx2().map(Level::Avx2)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx512", best.as_avx512().map(Level::Avx512)),
            #[cfg(target_arch = "aarch64")]
            ("neon", best.as_neon().map(Level::Neon)),
        ];
        sets.into_iter().filter_map(|(name, level)| Some(Self { name, level: level? })).collect()
    }

    /// The name that `weft render --stats` prints.
    pub fn name(self) -> &'static str {
        self.name
    }
}

impl Default for InstructionSet {
    fn default() -> Self {
        Self::available().pop().expect("the portable set runs everywhere")
    }
}

/// Flushes denormals to zero while it lives, then restores the host's flags.
pub(crate) struct FlushDenormals(flags::Word);

impl FlushDenormals {
    #[inline]
    pub(crate) fn new() -> Self {
        let hosts = flags::get();
        if hosts & flags::FLUSH != flags::FLUSH {
            flags::set(hosts | flags::FLUSH);
        }
        Self(hosts)
    }
}

impl Drop for FlushDenormals {
    #[inline]
    fn drop(&mut self) {
        if self.0 & flags::FLUSH != flags::FLUSH {
            flags::set(self.0);
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod flags {
    use std::arch::asm;

    pub(super) type Word = u32;
    /// MXCSR's flush-to-zero and denormals-are-zero bits.
    pub(super) const FLUSH: Word = 1 << 15 | 1 << 6;

    #[inline]
    pub(super) fn get() -> Word {
        let mut word = 0;
        // SAFETY: stores four bytes into `word`, and every x86-64 processor has the instruction.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack, preserves_flags)) };
        word
    }

    #[inline]
    pub(super) fn set(word: Word) {
        // SAFETY: `word` came from `get`, with at most the two denormal bits added.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
#[allow(unsafe_code)]
mod flags {
    use std::arch::asm;

    pub(super) type Word = u64;
    /// FPCR's flush-to-zero bit.
    pub(super) const FLUSH: Word = 1 << 24;

    #[inline]
    pub(super) fn get() -> Word {
        let word;
        // SAFETY: reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack, preserves_flags)) };
        word
    }

    #[inline]
    pub(super) fn set(word: Word) {
        // SAFETY: `word` came from `get`, with at most the flush bit added.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack, preserves_flags)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod flags {
    pub(super) type Word = u32;
    pub(super) const FLUSH: Word = 0;

    pub(super) fn get() -> Word {
        0
    }

    pub(super) fn set(_: Word) {}
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use super::FlushDenormals;
    use std::hint::black_box;

    #[test]
    fn denormals_are_flushed_only_while_the_guard_lives() {
        let denormal = || black_box(black_box(f32::MIN_POSITIVE) / black_box(4.0)).to_bits();
        let guard = FlushDenormals::new();
        assert_eq!(denormal(), 0);
        drop(guard);
        assert_ne!(denormal(), 0);
    }
}
