//! Shows values as producers read them, and reads them as producers type them.

use crate::dsp::math::{db_to_gain, gain_to_db};

/// What a number means. Patches hold the standard's units; only the text differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// No unit.
    Plain,
    /// A factor, shown in decibels.
    Gain,
    /// Decibels.
    Decibels,
    /// Hertz.
    Hertz,
    /// Hundredths of a semitone.
    Cents,
    /// Seconds, shown in milliseconds below one.
    Seconds,
    /// -1 for left to 1 for right.
    Pan,
    /// Metres.
    Metres,
    /// Degrees.
    Degrees,
    /// A compressor's ratio.
    Ratio,
    /// 0 to 1, shown as a percentage.
    Fraction,
    /// Doublings of a frequency or a time.
    Octaves,
    /// Twelfths of an octave.
    Semitones,
    /// A number that is rounded to a whole one.
    Count,
}

/// Three significant digits, or all that stand before the point.
fn digits(value: f64) -> String {
    let decimals = if value == 0.0 { 0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize };
    let text = format!("{value:.decimals$}");
    let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if value.abs() >= 1e7 {
        format!("{value:.2e}")
    } else if text == "-0" {
        "0".to_owned()
    } else {
        text.to_owned()
    }
}

impl Unit {
    /// Such as "1.2 kHz", "-6.0 dB" or "L 30". A negative gain is marked "ø".
    pub fn format(self, value: f64) -> String {
        match self {
            Self::Plain => digits(value),
            Self::Count => digits(value.round()),
            Self::Gain if value == 0.0 => "-inf dB".to_owned(),
            Self::Gain if value < 0.0 => format!("ø {}", Self::Gain.format(-value)),
            Self::Gain => Self::Decibels.format(gain_to_db(value)),
            Self::Decibels if value.abs() < 0.05 => "0.0 dB".to_owned(),
            Self::Decibels if value.abs() >= 1e4 => format!("{} dB", digits(value)),
            Self::Decibels => format!("{value:+.1} dB"),
            Self::Hertz if value.abs() >= 999.5 => format!("{} kHz", digits(value / 1000.0)),
            Self::Hertz => format!("{} Hz", digits(value)),
            Self::Cents => format!("{} ct", digits(value.round())),
            Self::Seconds if value.abs() < 0.9995 => format!("{} ms", digits(value * 1000.0)),
            Self::Seconds => format!("{} s", digits(value)),
            Self::Pan if value.abs() < 0.005 => "C".to_owned(),
            Self::Pan => format!("{} {:.0}", if value < 0.0 { "L" } else { "R" }, value.abs() * 100.0),
            Self::Metres => format!("{} m", digits((value * 100.0).round() / 100.0)),
            Self::Degrees => format!("{value:.0}°"),
            Self::Ratio => format!("{}:1", digits(value)),
            Self::Octaves if value.abs() < 1.0 => Self::Semitones.format(12.0 * value),
            Self::Octaves => format!("{} oct", digits(value)),
            Self::Semitones => format!("{} st", digits((value * 100.0).round() / 100.0)),
            Self::Fraction => format!("{:.0}%", value * 100.0),
        }
    }

    /// Reads what `format` writes, and the likes of "1.2k", "0,5" and "x2". A bare number is in the unit that
    /// `format` shows: decibels for a gain, milliseconds for a time.
    pub fn parse(self, text: &str) -> Option<f64> {
        // A comma is a decimal mark, but nobody means 1.2 Hz by "1,200".
        let is_thousands = |(whole, rest): (&str, &str)| {
            let rest = rest.trim_end().to_lowercase();
            let digits = rest.strip_suffix("hz").unwrap_or(&rest).trim_end();
            whole.trim().parse::<u16>().is_ok_and(|whole| whole > 0)
                && digits.len() == 3
                && digits.parse::<u16>().is_ok()
        };
        let comma = if self == Self::Hertz && text.split_once(',').is_some_and(is_thousands) { "" } else { "." };
        let text = text.to_lowercase().replace(',', comma).replace('−', "-").replace(char::is_whitespace, "");
        let (prefix, text) = match text.chars().next()? {
            letter @ ('ø' | 'x' | '×' | 'l' | 'r' | 'c') => (Some(letter), &text[letter.len_utf8()..]),
            _ => (None, &text[..]),
        };
        match (self, prefix, text) {
            (Self::Pan, Some('c'), "") => return Some(0.0),
            (Self::Pan, Some(side @ ('l' | 'r')), "") => return Some(if side == 'l' { -1.0 } else { 1.0 }),
            (Self::Gain, None, "-inf" | "-infdb") => return Some(0.0),
            _ => {}
        }
        let number = |end: usize| Some((text.get(..end)?.parse::<f64>().ok()?, &text[end..]));
        let (number, suffix) = (1..=text.len().min(40)).rev().find_map(number)?;
        let value = match (self, prefix, suffix) {
            (Self::Gain, None, "" | "db") => db_to_gain(number),
            (Self::Gain, Some('ø'), "" | "db") => -db_to_gain(number),
            (Self::Gain, Some('x' | '×'), "") | (Self::Gain | Self::Plain, None, "x" | "×") => number,
            (Self::Pan, Some('l'), "") | (Self::Pan, None, "l") => -number / 100.0,
            (Self::Pan, Some('r'), "") | (Self::Pan, None, "r") => number / 100.0,
            (_, Some(_), _) => return None,
            (Self::Pan | Self::Fraction, _, "" | "%") => number / 100.0,
            (Self::Gain | Self::Plain, _, "%") => number / 100.0,
            (Self::Seconds, _, "" | "ms") => number / 1000.0,
            (Self::Hertz, _, "k" | "khz") | (Self::Plain, _, "k") => number * 1000.0,
            (Self::Cents, _, "st") => number * 100.0,
            (Self::Octaves, _, "st") => number / 12.0,
            (Self::Semitones, _, "oct") => number * 12.0,
            (Self::Semitones, _, "ct" | "cents") => number / 100.0,
            (_, _, "")
            | (Self::Octaves, _, "oct")
            | (Self::Semitones, _, "st")
            | (Self::Decibels, _, "db")
            | (Self::Hertz, _, "hz")
            | (Self::Cents, _, "ct" | "cents")
            | (Self::Seconds, _, "s")
            | (Self::Metres, _, "m")
            | (Self::Degrees, _, "°")
            | (Self::Ratio, _, ":1") => number,
            _ => return None,
        };
        (value as f32).is_finite().then_some(value)
    }

    /// The unit in which a preset holds the value.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Plain | Self::Gain | Self::Pan | Self::Ratio | Self::Fraction | Self::Count => "",
            Self::Decibels => "dB",
            Self::Hertz => "Hz",
            Self::Cents => "cents",
            Self::Seconds => "s",
            Self::Octaves => "octaves",
            Self::Semitones => "semitones",
            Self::Metres => "m",
            Self::Degrees => "°",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Unit::*;

    #[test]
    fn typed_values_mean_what_a_producer_expects() {
        let typed = [
            (Hertz, "1.2k", 1200.0),
            (Gain, "-6 dB", 0.501_187),
            (Plain, "0,5", 0.5),
            (Hertz, "1,200", 1200.0),
            (Hertz, "0,125 Hz", 0.125),
            (Hertz, "1,250 kHz", 1250.0),
            (Gain, "x 600", 600.0),
            (Seconds, "250", 0.25),
            (Seconds, "1,5 s", 1.5),
            (Pan, "30L", -0.3),
            (Cents, "-7 st", -700.0),
        ];
        for (unit, text, value) in typed {
            assert!((unit.parse(text).unwrap() - value).abs() < 1e-6, "{text}");
        }
        for text in ["", "loud", "nan", "inf", "3 dB", "1e99", "x2"] {
            assert_eq!(Hertz.parse(text), None, "{text}");
        }
    }

    #[test]
    fn shown_values_read_back() {
        for unit in
            [Plain, Gain, Decibels, Hertz, Cents, Seconds, Pan, Metres, Degrees, Ratio, Fraction, Octaves, Semitones]
        {
            for value in [0.0, 1.0, -1.0, 12.0, 1500.0] {
                let text = unit.format(value);
                assert!((unit.parse(&text).unwrap() - value).abs() <= 0.01 * value.abs(), "{unit:?} {text}");
            }
        }
        assert_eq!(Hertz.format(1200.0), "1.2 kHz");
    }
}
