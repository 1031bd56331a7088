//! A parametric equalizer whose bands keep their analogue shapes up to the Nyquist frequency.

use super::multimode::{FREQUENCY, Q, corner_dampings};
use crate::dsp::svf::{self, Cascade, Design, Matcher, Sections};
use crate::kinds::prelude::*;
use crate::node::table::{Field, Range};
use num_complex::Complex64;

pub(crate) static KIND: Kind = Kind {
    name: "eq",
    title: "EQ",
    family: Family::Filter,
    summary: "Up to ten bells, shelves, cuts and notches on one curve, over the live spectrum.",
    words: &["equalizer", "equaliser", "parametric", "shelf", "bell", "tone", "bass", "treble", "tilt", "peaking"],
    picture: Picture::Bands,
    card_options: Some(&[]),
    start: || {
        let bands = ["lowshelf", "bell", "bell", "highshelf"].map(str::to_owned);
        let places = [("frequency1", 100.0), ("frequency2", 500.0), ("frequency3", 2500.0), ("frequency4", 8000.0)];
        let numbers = places.into_iter().chain([("Q2", 1.0), ("Q3", 1.0)]).map(|(name, at)| (name, Value::Number(at)));
        [("bands", Value::Texts(bands.into()))].into_iter().chain(numbers).collect()
    },
    web: Web::Equalizer,
    create: Equalizer::create,
    ..Kind::PLAIN
};

const MOST_BANDS: usize = 10;

choice!(
    pub(crate) enum Band {
        Bell = "bell",
        LowShelf = "lowshelf",
        HighShelf = "highshelf",
        LowCut = "lowcut",
        LowCut24 = "lowcut24",
        LowCut48 = "lowcut48",
        HighCut = "highcut",
        HighCut24 = "highcut24",
        HighCut48 = "highcut48",
        Notch = "notch",
        Off = "off",
    }
);

impl Field for Vec<Band> {
    fn get(&self) -> Value {
        Value::Texts(self.iter().map(|&band| Band::NAMES[band as usize].to_owned()).collect())
    }

    fn set(&mut self, value: Value) {
        let Value::Texts(names) = value else { return };
        *self = vec![Band::Off; names.len()];
        self.iter_mut().zip(names).for_each(|(band, name)| band.set(Value::Text(name)));
    }
}

options! {
    pub(crate) struct Equalizer {
        /// Each band's shape. A cut falls by 12 dB an octave, unless its name says otherwise.
        "bands" => bands: Vec<Band> = vec![Band::Bell], Form::Choices(Band::NAMES, MOST_BANDS);
    }
}

/// One of a band's sections.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub band: usize,
    /// A steep cut is made of plain ones.
    pub shape: Band,
    /// At a Q of 1, if that scales it.
    pub damping: (f64, bool),
}

struct Curve {
    parts: Vec<Part>,
    per_nyquist: f64,
}

impl Design for Curve {
    fn sections(&self) -> usize {
        self.parts.len()
    }

    fn params(&self, section: usize) -> std::ops::Range<usize> {
        3 * self.parts[section].band..3 * self.parts[section].band + 3
    }

    #[inline(always)]
    fn section<S: Simd>(&self, simd: S, index: usize, param: impl Fn(usize) -> f64x8<S>) -> Sections<S> {
        let Part { band, shape, damping: (damping, is_scaled) } = self.parts[index];
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        let k = if is_scaled { one * damping / param(3 * band + 2) } else { one * damping };
        let root = math::exp2_f64(param(3 * band + 1) * (0.25 / math::DB_PER_OCTAVE));
        let a = root * root;
        let (zeros, poles) = match shape {
            Band::Bell => ([one, k * a, one], [one, k / a, one]),
            Band::LowShelf => ([a, a * root * k, a * a], [a, root * k, one]),
            Band::HighShelf => ([a * a, a * root * k, a], [one, root * k, a]),
            Band::LowCut => ([one, zero, zero], [one, k, one]),
            Band::HighCut => ([zero, zero, one], [one, k, one]),
            _ => ([one, zero, one], [one, k, one]),
        };
        Matcher::new(param(3 * band) * self.per_nyquist).section(zeros, poles)
    }
}

impl Equalizer {
    pub(crate) fn parts(&self) -> Vec<Part> {
        let parts = |(band, &shape): (usize, &Band)| {
            let (shape, count) = match shape {
                Band::LowCut24 => (Band::LowCut, 2),
                Band::LowCut48 => (Band::LowCut, 4),
                Band::HighCut24 => (Band::HighCut, 2),
                Band::HighCut48 => (Band::HighCut, 4),
                _ => (shape, usize::from(shape != Band::Off)),
            };
            corner_dampings(count).map(move |damping| Part { band, shape, damping })
        };
        self.bands.iter().enumerate().flat_map(parts).collect()
    }

    fn curve(&self, sample_rate: f64) -> Curve {
        Curve { parts: self.parts(), per_nyquist: 2.0 / sample_rate }
    }
}

impl NodeKind for Equalizer {
    fn params(&self) -> Params {
        let gain = ParamSpec::new("gain", Unit::Decibels, 0.0, (-18.0, 18.0), "The boost of a bell or a shelf.");
        let band =
            [FREQUENCY, gain.within(-60.0, 60.0), ParamSpec { range: Range { knob: (0.1, 30.0), ..Q.range }, ..Q }];
        let numbered = |number: usize| {
            band.clone().map(|spec| ParamSpec { name: format!("{}{number}", spec.name).into(), ..spec })
        };
        (1..=self.bands.len()).flat_map(numbered).chain([ParamSpec::MIX]).collect()
    }

    fn uses(&self, name: &str) -> bool {
        let (stem, number) = name.split_at(name.find(|letter: char| letter.is_ascii_digit()).unwrap_or(0));
        match number.parse::<usize>().ok().and_then(|number| self.bands[..].get(number.checked_sub(1)?)) {
            Some(Band::Off) => false,
            Some(Band::Bell | Band::LowShelf | Band::HighShelf) | None => true,
            Some(_) => stem != "gain",
        }
    }

    fn shows_spectrum(&self) -> bool {
        true
    }

    fn response(&self, params: &[f32], sample_rate: f64, _: usize, frequency: f64) -> Option<Complex64> {
        Some(svf::response(&self.curve(sample_rate), params, frequency))
    }

    fn time_constant_frames(&self, params: &[f32], sample_rate: f64) -> Option<f64> {
        Some(svf::time_constant_frames(&self.curve(sample_rate), params))
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Cascade::new(self.curve(setup.sample_rate), setup.inputs[0]).boxed()
    }
}

impl Render for Cascade<Curve> {
    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        output.iter_mut().zip(cx.input(0)).for_each(|(output, input)| output.copy(simd, input, cx.span));
        self.run(simd, &cx.params::<{ 3 * MOST_BANDS }>(), output, cx.span, &mut cx.scratch.svf);
    }

    fn reset(&mut self) {
        self.clear();
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.is_spent()
    }
}
