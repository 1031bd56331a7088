//! Renders one span of a schedule, step by step.

use crate::dsp::simd::*;
use crate::dsp::{self, Block, Span};
use crate::limits;
use crate::node::live::{MidiState, Transport};
use crate::node::process::{Bus, Context, Others, Part, Scratch};
use crate::schedule::Schedule;
use crate::schedule::mix::{Feed, mix};
use crate::schedule::monitor::{Fault, Scope};
use crate::schedule::params::Moment;
use fearless_simd::Level;

/// Working space for a span.
pub(super) struct Workspace {
    pub fade: Block,
    param_frames: [Block; limits::PARAMS],
    inputs: [Bus; limits::CHANNELS],
    scratch: Scratch,
}

impl Default for Workspace {
    fn default() -> Self {
        let (inputs, scratch) = Default::default();
        Self { fade: Block::ZERO, param_frames: [Block::ZERO; limits::PARAMS], inputs, scratch }
    }
}

/// What is the same for every step of a span.
pub(super) struct Pass<'a> {
    pub level: Level,
    pub span: Span,
    pub clock: u64,
    pub transport: Transport,
    pub midi: &'a MidiState,
    /// The bridge's probe, while the editor is watching.
    pub watch: Option<(u64, &'a Scope)>,
}

impl Schedule {
    /// Renders one span from the input buses to the master's.
    #[inline(always)]
    pub(super) fn run<S: Simd>(&mut self, simd: S, pass: &Pass, workspace: &mut Workspace) {
        let Self { instances, steps, feeds, sources, terms, pool, peaks, .. } = self;
        let span = pass.span;
        for step in &*steps {
            let Some(instance) = instances[step.instance].as_deref_mut() else { continue };
            let sounds =
                |feed: &Feed, peaks: &[f32]| sources[feed.sources.clone()].iter().any(|&source| peaks[source] != 0.0);
            let inputs = &feeds[step.inputs.clone()];
            let mut sounding = 0u64;
            for feed in inputs {
                sounding |= u64::from(sounds(feed, peaks)) << feed.port;
            }
            let is_skipped = match step.part {
                _ if step.is_display && pass.watch.is_none() => true,
                // What a delay takes in now, it gives out a quantum later at the earliest.
                Part::Emit => instance.is_asleep && instance.params.unsettled == 0,
                _ => instance.sleeps(sounding == 0, step.wired, span),
            };
            if is_skipped && (pass.watch.is_none() || step.part == Part::Absorb) {
                if step.part != Part::Absorb {
                    peaks[step.instance] = 0.0;
                }
                continue;
            }

            for feed in inputs {
                if !feed.terms.is_empty() {
                    mix(simd, pool, feed.bus, &terms[feed.terms.clone()], peaks, &workspace.fade, span);
                }
                let is_fresh = !feed.terms.is_empty() || sounding >> feed.port & 1 == 1;
                workspace.inputs[feed.port] = Bus { start: if is_fresh { feed.bus.start } else { 0 }, ..feed.bus };
            }
            let moment = Moment { span, time: instance.time(pass.clock), is_fresh: instance.is_fresh };
            let mut varying = 0;
            let mut moving = if step.part == Part::Absorb {
                0
            } else {
                instance.params.unsettled | instance.params.automated | step.wired
            };
            let mut next_wire = step.wires.start;
            while moving != 0 {
                let index = moving.trailing_zeros() as usize;
                moving &= moving - 1;
                let mut wire = None;
                if step.wired >> index & 1 == 1 {
                    let feed = &feeds[next_wire];
                    next_wire += 1;
                    if !feed.terms.is_empty() {
                        mix(simd, pool, feed.bus, &terms[feed.terms.clone()], peaks, &workspace.fade, span);
                    }
                    wire = sounds(feed, peaks).then(|| &pool[feed.bus.start]);
                }
                let varies = instance.params.evaluate(simd, index, moment, wire, &mut workspace.param_frames[index]);
                varying |= u32::from(varies) << index;
            }

            let (others, output) = Others::split(pool, step.output);
            let mut peak = 0.0;
            if is_skipped {
                // It is being watched, so its knobs keep moving and its scope goes flat.
                output.fill(Block::ZERO);
            } else {
                let mut cx = Context {
                    span,
                    clock: pass.clock,
                    time: moment.time,
                    is_fresh: instance.is_fresh,
                    transport: &pass.transport,
                    midi: pass.midi,
                    scratch: &mut workspace.scratch,
                    pool: others,
                    inputs: &workspace.inputs[..inputs.len()],
                    values: &instance.params.values,
                    varying,
                    param_frames: &workspace.param_frames,
                };
                peak = instance.process.process(pass.level, step.part, &mut cx, output);
                if step.part == Part::Absorb {
                    continue;
                }
                instance.is_fresh = false;
            }
            if !peak.is_finite() {
                peak = make_finite(simd, output, span);
                instance.monitor.report(Fault::NotFinite);
                (instance.is_poisoned, self.has_poison) = (true, true);
            }
            peaks[step.instance] = peak;
            if let Some(probe) = pass.watch {
                instance
                    .monitor
                    .show_params(instance.params.values.iter().map(|value| value.fixed), instance.process.reading());
                instance.monitor.show_output(output, span, probe);
            }
        }
    }
}

/// Zeroes NaN and infinity, and returns the peak of what is left.
#[inline(always)]
pub(super) fn make_finite<S: Simd>(simd: S, blocks: &mut [Block], span: Span) -> f32 {
    for block in &mut *blocks {
        for k in span.vectors() {
            let frames = block.load(simd, k);
            block.store(k, frames.is_finite().select(frames, f32x16::splat(simd, 0.0)));
        }
    }
    dsp::peak(simd, blocks, span)
}
