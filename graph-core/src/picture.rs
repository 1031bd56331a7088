//! What nodes do, as numbers to draw. Each function runs the same formulas as the audio thread.

use crate::audio::Audio;
use crate::dsp::mixing;
use crate::kinds::control::lfo::Lfo;
use crate::kinds::level::compressor::Compressor;
use crate::kinds::routing::remix::Remix;
use crate::kinds::source::oscillator::Oscillator;
use crate::kinds::time::convolver::Convolver;
use crate::node::automation::Timeline;
use crate::patch::Patch;
use crate::patch::node::{Node, Param};
use realfft::num_complex::Complex64;

/// Clamps parameter values as the processor does.
fn clamped(node: &Node, values: &[f32], sample_rate: f64) -> Option<Vec<f32>> {
    let specs = node.param_specs();
    let limits = specs.iter().map(|spec| spec.limits_at(sample_rate));
    // No picture shows the mix, so its value may be left out.
    (specs.iter().filter(|spec| !spec.is_mix).count()..=specs.len())
        .contains(&values.len())
        .then(|| values.iter().zip(limits).map(|(value, (low, high))| value.clamp(low, high)).collect())
}

/// The standard's getFrequencyResponse of a `biquad` or an `iir`: the gain and the phase in radians at each
/// frequency, with the node's parameters at `values`. Outside 0 Hz to the Nyquist frequency, both are NaN.
pub fn frequency_response(node: &Node, values: &[f32], sample_rate: u32, hertz: &[f32]) -> Option<Vec<(f32, f32)>> {
    let rate = f64::from(sample_rate);
    let [numerator, denominator] = node.options.transfer_function(&clamped(node, values, rate)?, rate)?;
    let respond = |&hertz: &f32| {
        if !(0.0..=rate / 2.0).contains(&hertz.into()) {
            return (f32::NAN, f32::NAN);
        }
        let delay = Complex64::cis(-std::f64::consts::TAU * f64::from(hertz) / rate);
        let sum = |terms: &[f64]| terms.iter().rev().fold(Complex64::ZERO, |sum, term| sum * delay + term);
        let (gain, phase) = (sum(&numerator) / sum(&denominator)).to_polar();
        (gain as f32, phase as f32)
    };
    Some(hertz.iter().map(respond).collect())
}

/// The level that a `compressor` settles to for each steady input level, with its parameters at `values`.
pub fn compressor_curve(node: &Node, values: &[f32], levels: &[f32]) -> Option<Vec<f32>> {
    Some(node.typed::<Compressor>()?.settled_levels(&clamped(node, values, 48_000.0)?, levels))
}

/// The cosine and sine amplitudes of an `oscillator`'s first harmonics.
pub fn harmonics(node: &Node, count: usize) -> Option<Vec<(f32, f32)>> {
    node.typed::<Oscillator>().map(|oscillator| (1..=count).map(|n| oscillator.harmonic(n)).collect())
}

/// An `lfo`'s values from -1 to 1 at some phases, which count in cycles.
pub fn lfo_values(node: &Node, cycles: &[f32]) -> Option<Vec<f32>> {
    node.typed::<Lfo>().map(|lfo| lfo.values(cycles))
}

/// A `convolver`'s response at its own rate, before normalization. Generating one can take a tenth of a second.
pub fn impulse_response(patch: &Patch, node: &Node) -> Option<Audio> {
    let file = patch.asset_of(node).and_then(|asset| asset.audio());
    node.typed::<Convolver>()?.original(file).map(|(audio, _)| audio.into_owned())
}

/// Gains from some channels to others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The names of the channels that come in.
    pub inputs: Vec<String>,
    /// The names of the channels that go out.
    pub outputs: Vec<String>,
    /// A row for each output, with a column for each input.
    pub gains: Vec<Vec<f64>>,
}

/// How a wire with `from` channels is mixed into an input with `to`.
pub fn mixing_matrix(from: usize, to: usize, as_speakers: bool) -> Matrix {
    let names = |count: usize| match count {
        1 if as_speakers => vec!["M".to_owned()],
        2 | 4 if as_speakers => ["L", "R", "LS", "RS"].map(str::to_owned)[..count].to_vec(),
        6 if as_speakers => ["L", "R", "C", "LFE", "LS", "RS"].map(str::to_owned).to_vec(),
        _ => (1..=count).map(|channel| channel.to_string()).collect(),
    };
    let mut gains = vec![vec![0.0; from]; to];
    mixing::routes(from, to, as_speakers).for_each(|(input, output, gain)| gains[output][input] = gain.into());
    Matrix { inputs: names(from), outputs: names(to), gains }
}

/// What a `remix` does.
pub fn remix_matrix(node: &Node) -> Option<Matrix> {
    let remix = node.typed::<Remix>()?;
    let [inputs, outputs] = remix.channel_names();
    Some(Matrix { inputs, outputs, gains: remix.gains() })
}

/// A parameter's automation at each time in seconds; `None` if its events are not valid.
pub fn automation(param: &Param, times: &[f64]) -> Option<Vec<f32>> {
    let timeline = Timeline::new(param.value, &param.automation).ok()?;
    Some(times.iter().map(|&time| timeline.at(time) as f32).collect())
}
