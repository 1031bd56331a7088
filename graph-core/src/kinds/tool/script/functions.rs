//! The operations of a script, each with JavaScript's meaning.

use std::f64::consts;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Less,
    LessOrEqual,
    Equal,
    /// The second argument if the first is truthy, or else the third.
    Select,
    Abs,
    Floor,
    Max,
    Min,
    /// An entry of `RARE`, which is called through a pointer.
    Rare(u8),
}

type Rare = (&'static str, usize, fn(f64, f64) -> f64);

/// By the name of the operator, or of the function in `Math`, with the number of arguments.
const RARE: &[Rare] = &[
    ("%", 2, |a, b| a % b),
    ("&", 2, |a, b| (int(a) & int(b)).into()),
    ("|", 2, |a, b| (int(a) | int(b)).into()),
    ("^", 2, |a, b| (int(a) ^ int(b)).into()),
    ("~", 1, |a, _| (!int(a)).into()),
    ("<<", 2, |a, b| int(a).wrapping_shl(int(b) as u32).into()),
    (">>", 2, |a, b| int(a).wrapping_shr(int(b) as u32).into()),
    (">>>", 2, |a, b| (int(a) as u32).wrapping_shr(int(b) as u32).into()),
    ("acos", 1, |a, _| a.acos()),
    ("acosh", 1, |a, _| if a > 1e150 { a.ln() + consts::LN_2 } else { a.acosh() }),
    ("asin", 1, |a, _| a.asin()),
    ("asinh", 1, |a, _| a.asinh()),
    ("atan", 1, |a, _| a.atan()),
    ("atan2", 2, f64::atan2),
    ("atanh", 1, |a, _| a.abs().atanh().copysign(a)),
    ("cbrt", 1, |a, _| a.cbrt()),
    ("ceil", 1, |a, _| a.ceil()),
    ("clz32", 1, |a, _| int(a).leading_zeros().into()),
    ("cos", 1, |a, _| a.cos()),
    ("cosh", 1, |a, _| a.cosh()),
    ("exp", 1, |a, _| a.exp()),
    ("expm1", 1, |a, _| a.exp_m1()),
    ("fround", 1, |a, _| (a as f32).into()),
    ("hypot", 2, f64::hypot),
    ("imul", 2, |a, b| int(a).wrapping_mul(int(b)).into()),
    ("log", 1, |a, _| a.ln()),
    ("log10", 1, |a, _| a.log10()),
    ("log1p", 1, |a, _| a.ln_1p()),
    ("log2", 1, |a, _| a.log2()),
    ("pow", 2, |a, b| if a.abs() == 1.0 && !b.is_finite() { f64::NAN } else { a.powf(b) }),
    ("random", 0, noise),
    ("round", 1, |a, _| (if a - a.floor() >= 0.5 { a.floor() + 1.0 } else { a.floor() }).copysign(a)),
    ("sign", 1, |a, _| if a == 0.0 { a } else { a.signum() }),
    ("sin", 1, |a, _| a.sin()),
    ("sinh", 1, |a, _| a.sinh()),
    ("sqrt", 1, |a, _| a.sqrt()),
    ("tan", 1, |a, _| a.tan()),
    ("tanh", 1, |a, _| a.tanh()),
    ("trunc", 1, |a, _| a.trunc()),
];

const COMMON: &[(&str, usize, Function)] = &[
    ("+", 2, Function::Add),
    ("-", 2, Function::Subtract),
    ("*", 2, Function::Multiply),
    ("/", 2, Function::Divide),
    ("abs", 1, Function::Abs),
    ("floor", 1, Function::Floor),
    ("max", 2, Function::Max),
    ("min", 2, Function::Min),
];

pub(super) const CONSTANTS: &[(&str, f64)] = &[
    ("E", consts::E),
    ("LN10", consts::LN_10),
    ("LN2", consts::LN_2),
    ("LOG10E", consts::LOG10_E),
    ("LOG2E", consts::LOG2_E),
    ("PI", consts::PI),
    ("SQRT1_2", consts::FRAC_1_SQRT_2),
    ("SQRT2", consts::SQRT_2),
];

/// JavaScript's ToInt32.
fn int(value: f64) -> i32 {
    (value % 4_294_967_296.0) as i64 as i32
}

/// From 0 to 1, by the frame and the stream alone, so that a bounce repeats.
fn noise(frame: f64, stream: f64) -> f64 {
    let seed = (frame as u64).wrapping_add((stream as u64) << 44);
    (crate::dsp::math::scramble(seed.wrapping_add(1).wrapping_mul(crate::dsp::math::GOLDEN)) >> 11) as f64
        / (1u64 << 53) as f64
}

impl Function {
    /// Every operator and function: its name, its number of arguments, and itself.
    pub(super) fn all() -> impl Iterator<Item = (&'static str, usize, Self)> + Clone {
        let rare = RARE.iter().enumerate().map(|(index, &(name, count, _))| (name, count, Self::Rare(index as u8)));
        COMMON.iter().copied().chain(rare)
    }

    pub(super) fn named(name: &str) -> Option<(usize, Self)> {
        Self::all().find(|entry| entry.0 == name).map(|entry| (entry.1, entry.2))
    }

    #[inline(always)]
    pub(super) fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
        // Where neither is the greater: NaN if one is, and otherwise 0 counts as above -0.
        let tie = |bits: u64| if a == b { f64::from_bits(bits) } else { f64::NAN };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Negate => -a,
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b),
            Self::Select => std::hint::select_unpredictable(a.abs() > 0.0, b, c),
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Max => {
                if a > b {
                    a
                } else if b > a {
                    b
                } else {
                    tie(a.to_bits() & b.to_bits())
                }
            }
            Self::Min => {
                if a < b {
                    a
                } else if b < a {
                    b
                } else {
                    tie(a.to_bits() | b.to_bits())
                }
            }
            Self::Rare(index) => RARE[usize::from(index)].2(a, b),
        }
    }
}
