//! A compiled graph, and the loop that renders one span of it.

use super::instance::Instance;
use super::mix::{Feed, Term, mix};
use super::params::Moment;
use super::{Fault, Scope};
use crate::compile::graph::{Drive, MASTER};
use crate::dsp::{self, Block, Span, simd::*};
use crate::limits;
use crate::nodes::process::{Bus, Context, Others, Part, Scratch};
use crate::performance::Performance;
use fearless_simd::Level;
use std::ops::Range;

pub(crate) struct Step {
    pub instance: usize,
    pub part: Part,
    /// Feeds: one for each input, and one for each parameter that has wires.
    pub inputs: Range<usize>,
    pub wires: Range<usize>,
    /// One bit for each of those parameters.
    pub wired: u32,
    pub output: Bus,
    pub is_display: bool,
    /// Whether it reaches the output only through a parameter.
    pub is_control: bool,
    pub hears_generator: bool,
}

#[derive(Default)]
pub(crate) struct Schedule {
    /// One for each vertex. Those in `inherited` are `None` until the schedule takes over.
    pub instances: Vec<Option<Box<Instance>>>,
    /// Places in this schedule, each with a place in the one before.
    pub inherited: Vec<(usize, usize)>,
    /// Likewise, for new instances that carry on another's clock.
    pub clocks: Vec<(usize, usize)>,
    /// Instance, parameter and drive: for fixed values, and for those that follow a control or the tempo.
    pub settings: Vec<(usize, usize, Drive)>,
    pub driven: Vec<(usize, usize, Drive)>,
    pub steps: Vec<Step>,
    pub feeds: Vec<Feed>,
    pub sources: Vec<usize>,
    pub terms: Vec<Term>,
    pub pool: Vec<Block>,
    /// The buses of the input, the side chain and the master.
    pub hosts: [Bus; 3],
    /// Each instance's peak in the current span. At 0, its buffer may be stale.
    pub peaks: Vec<f32>,
    pub fade_frames: usize,
    pub latency_frames: usize,
    pub tail_frames: Option<usize>,
    /// Whether anything that is heard depends on how long the graph has run.
    pub keeps_time: bool,
    pub mutes_overload: bool,
    pub has_poison: bool,
}

/// Working space for a span.
pub(super) struct Bench {
    pub fade: Block,
    param_frames: [Block; limits::PARAMS],
    inputs: [Bus; limits::CHANNELS],
    scratch: Scratch,
}

impl Default for Bench {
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
    pub performance: &'a Performance,
    /// The link's probe, while the editor is watching.
    pub watch: Option<(u64, &'a Scope)>,
}

impl Schedule {
    pub(super) fn all(&mut self) -> impl Iterator<Item = &mut Instance> {
        self.instances.iter_mut().flatten().map(|instance| &mut **instance)
    }

    pub(super) fn instance(&mut self, index: usize) -> &mut Instance {
        self.instances[index].as_mut().expect("a running schedule has all its instances")
    }

    /// Takes the instances that carry on. Those that stay behind are retired with `old`.
    pub(super) fn take_over(&mut self, old: &mut Self) {
        for &(new, from) in &self.clocks {
            if let (Some(new), Some(from)) = (&mut self.instances[new], &old.instances[from]) {
                new.start = from.start;
            }
        }
        for &(new, from) in &self.inherited {
            self.instances[new] = old.instances[from].take();
        }
    }

    /// Renders one span from the input buses to the master's.
    #[inline(always)]
    pub(super) fn run<S: Simd>(&mut self, simd: S, pass: &Pass, bench: &mut Bench) {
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
                    mix(simd, pool, feed.bus, &terms[feed.terms.clone()], peaks, &bench.fade, span);
                }
                let is_fresh = !feed.terms.is_empty() || sounding >> feed.port & 1 == 1;
                bench.inputs[feed.port] = Bus { start: if is_fresh { feed.bus.start } else { 0 }, ..feed.bus };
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
                        mix(simd, pool, feed.bus, &terms[feed.terms.clone()], peaks, &bench.fade, span);
                    }
                    wire = sounds(feed, peaks).then(|| &pool[feed.bus.start]);
                }
                let varies = instance.params.evaluate(simd, index, moment, wire, &mut bench.param_frames[index]);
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
                    performance: pass.performance,
                    scratch: &mut bench.scratch,
                    pool: others,
                    inputs: &bench.inputs[..inputs.len()],
                    values: &instance.params.values,
                    varying,
                    param_frames: &bench.param_frames,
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

    /// Whether silence can be answered with silence from here on, without running any step.
    pub(super) fn can_doze(&self) -> bool {
        let can_pause = |step: &Step| {
            self.instances[step.instance].as_ref().is_none_or(|instance| {
                let is_idle = instance.is_asleep && !step.hears_generator;
                step.is_display || is_idle || (step.is_control && instance.can_skip_time(step.wired))
            })
        };
        self.peaks[MASTER] == 0.0 && self.fade_frames == 0 && self.steps.iter().all(can_pause)
    }

    /// Follows the loudest wire back from the master, for as long as that is past the limit too.
    pub(super) fn culprit(&self, limit: f32) -> usize {
        let mut culprit = MASTER;
        for step in self.steps.iter().rev() {
            if step.instance == culprit && step.part == Part::Whole {
                let sources =
                    self.feeds[step.inputs.clone()].iter().flat_map(|feed| &self.sources[feed.sources.clone()]);
                match sources.max_by(|&&a, &&b| self.peaks[a].total_cmp(&self.peaks[b])) {
                    Some(&loudest) if culprit == MASTER || self.peaks[loudest] > limit => culprit = loudest,
                    _ => break,
                }
            }
        }
        culprit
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
