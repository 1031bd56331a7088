//! What nodes do, as numbers to draw. Each function runs the same formulas as the audio thread.

use crate::audio::Audio;
use crate::dsp::mixing;
use crate::kinds::control::lfo::Lfo;
use crate::kinds::level::compressor::Compressor;
use crate::kinds::level::dynamics::Dynamics;
use crate::kinds::level::wave_shaper::WaveShaper;
use crate::kinds::routing::remix::Remix;
use crate::kinds::source::oscillator::Oscillator;
use crate::kinds::time::convolver::Convolver;
use crate::kinds::time::reverb::Reverb;
use crate::node::automation::Timeline;
use crate::patch::Patch;
use crate::patch::node::{Node, Param};
use num_complex::Complex64;
use std::borrow::Cow;

/// Clamps parameter values as the processor does.
fn clamped(node: &Node, values: &[f32], sample_rate: f64) -> Option<Vec<f32>> {
    let specs = node.param_specs();
    let limits = specs.iter().map(|spec| spec.limits_at(sample_rate));
    // No picture shows the mix, so its value may be left out.
    (specs.iter().filter(|spec| !spec.is_mix).count()..=specs.len())
        .contains(&values.len())
        .then(|| values.iter().zip(limits).map(|(value, (low, high))| value.clamp(low, high)).collect())
}

/// The standard's getFrequencyResponse of any filter: the gain and the phase in radians at each frequency, with the
/// node's parameters at `values`. Outside 0 Hz to the Nyquist frequency, both are NaN.
pub fn frequency_response(node: &Node, values: &[f32], sample_rate: u32, hertz: &[f32]) -> Option<Vec<(f32, f32)>> {
    output_response(node, 0, values, sample_rate, hertz)
}

/// Likewise for one of several outputs.
#[doc(hidden)]
pub fn output_response(
    node: &Node,
    output: usize,
    values: &[f32],
    sample_rate: u32,
    hertz: &[f32],
) -> Option<Vec<(f32, f32)>> {
    let rate = f64::from(sample_rate);
    let values = clamped(node, values, rate).filter(|_| output < node.outputs().len())?;
    let respond = |frequency: f64| node.options.response(&values, rate, output, frequency).map(Complex64::to_polar);
    respond(0.0)?;
    let at = |&hertz: &f32| match 2.0 * f64::from(hertz) / rate {
        frequency @ 0.0..=1.0 => respond(frequency).map(|(gain, phase)| (gain as f32, phase as f32)),
        _ => Some((f32::NAN, f32::NAN)),
    };
    hertz.iter().map(at).collect()
}

/// The level that a `compressor` or a `dynamics` settles to for each steady input level, with its parameters at `values`.
pub fn compressor_curve(node: &Node, values: &[f32], levels: &[f32]) -> Option<Vec<f32>> {
    let values = clamped(node, values, 48_000.0)?;
    let standard = node.typed::<Compressor>().map(|compressor| compressor.settled_levels(&values, levels));
    standard.or_else(|| Some(node.typed::<Dynamics>()?.settled_levels(&values, levels)))
}

/// What a `waveShaper` makes of each input, with its parameters at `values`.
#[doc(hidden)]
pub fn shaper_curve(node: &Node, values: &[f32], inputs: &[f32]) -> Option<Vec<f32>> {
    Some(node.typed::<WaveShaper>()?.shaped(&clamped(node, values, 48_000.0)?, inputs))
}

/// For a `reverb`, in seconds: its first reflection, when its tail is dense, and how long 500 Hz and 5 kHz take to die.
#[doc(hidden)]
pub fn reverb_times(node: &Node, values: &[f32]) -> Option<[f32; 4]> {
    node.typed::<Reverb>().and(clamped(node, values, 48_000.0)).map(|values| Reverb::times(&values))
}

/// The cosine and sine amplitudes of an `oscillator`'s first harmonics.
pub fn harmonics(node: &Node, count: usize) -> Option<Vec<(f32, f32)>> {
    node.typed::<Oscillator>().map(|oscillator| (1..=count).map(|n| oscillator.harmonic(n)).collect())
}

/// An `lfo`'s values from -1 to 1 at some phases, which count in cycles.
#[doc(hidden)]
pub fn lfo_values(node: &Node, cycles: &[f32]) -> Option<Vec<f32>> {
    node.typed::<Lfo>().map(|lfo| lfo.values(cycles))
}

/// A `convolver`'s response at its own rate, before it is cut and scaled. Generating one can take a tenth of a second.
pub fn impulse_response(patch: &Patch, node: &Node) -> Option<Audio> {
    let content = |option| patch.assets.get(&node.asset_key(option)?)?.content.as_deref();
    let mut files = node.asset_options().map(|option| node.options.audio_of(content(option)?));
    node.typed::<Convolver>()?.whole([files.next()?, files.next()?]).map(Cow::into_owned)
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
