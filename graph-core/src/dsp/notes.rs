//! The note values that a knob or a macro steps through.

/// The tempo at which a macro's range in seconds or hertz is read as note values.
pub(crate) const REFERENCE_BPM: f64 = 120.0;

/// A fraction of a whole note, and "." for a dotted one or "t" for a triplet.
pub(crate) type Spelling = (u8, u8, &'static str);

/// From the shortest to the longest.
#[rustfmt::skip]
pub(crate) const STEPS: [Spelling; 25] = [
    (1, 64, "t"), (1, 64, ""), (1, 32, "t"), (1, 64, "."), (1, 32, ""), (1, 16, "t"), (1, 32, "."), (1, 16, ""),
    (1, 8, "t"), (1, 16, "."), (1, 8, ""), (1, 4, "t"), (1, 8, "."), (1, 4, ""), (1, 2, "t"), (1, 4, "."), (1, 2, ""),
    (1, 1, "t"), (1, 2, "."), (1, 1, ""), (1, 1, "."), (2, 1, ""), (4, 1, ""), (8, 1, ""), (16, 1, ""),
];

/// In quarter notes.
pub(crate) const fn beats((numerator, denominator, suffix): Spelling) -> f64 {
    let feel = match suffix.as_bytes() {
        b"." => 1.5,
        b"t" => 2.0 / 3.0,
        _ => 1.0,
    };
    4.0 * numerator as f64 / denominator as f64 * feel
}

/// The step that is nearest by ratio to a length in quarter notes.
pub(crate) fn nearest(length: f64) -> Spelling {
    let is_near = |pair: &&[Spelling]| length * length < beats(pair[0]) * beats(pair[1]);
    STEPS.windows(2).find(is_near).map_or(STEPS[STEPS.len() - 1], |pair| pair[0])
}

/// A time in seconds, or a rate in hertz, as a length in quarter notes.
pub(crate) fn length_of(value: f32, is_rate: bool, bpm: f64) -> f64 {
    bpm / 60.0 * if is_rate { 1.0 / f64::from(value.abs()) } else { value.into() }
}

/// The reverse of `length_of`.
pub(crate) fn value_of(length: f64, is_rate: bool, bpm: f64) -> f32 {
    (if is_rate { bpm / 60.0 / length } else { length * 60.0 / bpm }) as f32
}
