//! A compiled graph: its steps, its buffers and its running nodes. `compile` builds one, and `render` plays it.

pub(crate) mod drive;
pub(crate) mod folds;
pub(crate) mod instance;
pub(crate) mod mix;
pub(crate) mod monitor;
pub(crate) mod params;
pub(crate) mod voices;

use crate::dsp::Block;
use crate::node::bits::Bits;
use crate::node::midi::MidiState;
use crate::node::process::{Bus, Part};
use drive::Drive;
use folds::{Fold, Folds};
use instance::Instance;
use mix::{Feed, Term};
use std::ops::Range;
use std::sync::Arc;
use voices::Voices;

/// Every schedule begins with these three instances, and every graph with their vertices. All `input` nodes of a patch
/// are the first, and wires into `output` nodes go to the master's wet input.
pub(crate) const INPUT: usize = 0;
pub(crate) const SIDECHAIN: usize = 1;
pub(crate) const MASTER: usize = 2;

pub(crate) struct Step {
    pub instance: usize,
    pub part: Part,
    /// Feeds: one for each input, and one for each parameter that has wires.
    pub inputs: Range<usize>,
    pub wires: Range<usize>,
    /// Which parameters those are.
    pub wired: Bits,
    pub output: Bus,
    pub is_display: bool,
    /// Whether it reaches the output only through a parameter.
    pub is_control: bool,
    pub hears_generator: bool,
    pub voice: Option<usize>,
    /// The next step that is not of that voice.
    pub voice_end: usize,
    pub is_voice_output: bool,
    pub fold: Fold,
    /// The first step from this one on that the shortcuts do not leave out.
    pub fold_end: usize,
}

/// Steps that run at one rate.
pub(crate) enum Section {
    Steps(Range<usize>),
    /// An oversampled group, which runs this many times as many frames.
    Faster(usize, Vec<Section>),
    Short(ShortLoop),
}

/// A loop that runs in pieces of a span. Its steps read and write buses of their own, which hold one piece.
pub(crate) struct ShortLoop {
    /// One for each delay that may be short, to find out how short. `None` if the loop itself moves such a time.
    pub probes: Option<Vec<Step>>,
    pub entries: Vec<Passage>,
    pub exits: Vec<Passage>,
    pub steps: Range<usize>,
    pub inner: Vec<Section>,
}

/// An instance's output on its way into a short loop, or out of one.
pub(crate) struct Passage {
    pub instance: usize,
    pub outer: Bus,
    pub inner: Bus,
    /// Whether it feeds an input, and not only parameters.
    pub is_audio: bool,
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
    pub sections: Arc<[Section]>,
    pub feeds: Vec<Feed>,
    pub sources: Vec<usize>,
    pub terms: Vec<Term>,
    pub folds: Folds,
    pub pool: Vec<Block>,
    /// The buses of the input, the side chain and the master.
    pub hosts: [Bus; 3],
    /// Each instance's peak in the current span. At 0, its buffer may be stale.
    pub peaks: Vec<f32>,
    pub voices: Voices,
    pub assumes_mpe: bool,
    pub fade_frames: usize,
    pub latency_frames: usize,
    pub tail_frames: Option<usize>,
    /// Whether anything that is heard depends on how long the graph has run.
    pub keeps_time: bool,
    pub mutes_overload: bool,
    pub has_poison: bool,
}

impl Schedule {
    pub(crate) fn all(&mut self) -> impl Iterator<Item = &mut Instance> {
        self.instances.iter_mut().flatten().map(|instance| &mut **instance)
    }

    pub(crate) fn instance(&mut self, index: usize) -> &mut Instance {
        self.instances[index].as_mut().expect("a running schedule has all its instances")
    }

    /// Takes the instances that carry on. Those that stay behind are retired with `old`.
    pub(crate) fn take_over(&mut self, old: &mut Self, midi: &MidiState) {
        old.unfold();
        self.voices.take_over(&old.voices, midi);
        for &(new, from) in &self.clocks {
            if let (Some(new), Some(from)) = (&mut self.instances[new], &old.instances[from]) {
                new.start = from.start;
            }
        }
        for &(new, from) in &self.inherited {
            self.instances[new] = old.instances[from].take();
        }
    }

    /// Starts the voices' notes that are due.
    pub(crate) fn start_notes(&mut self, clock: u64, midi: &MidiState) {
        self.voices.catch_up(clock, midi, |owners, voice, serial| {
            let own = self.instances.iter_mut().zip(owners).filter(|each| *each.1 == Some(voice));
            own.flat_map(|each| each.0).for_each(|instance| instance.start_note(serial, clock));
        });
    }

    /// After each quantum: stops the voices whose sound has ended.
    #[inline]
    pub(crate) fn rest_voices(&mut self) {
        if self.voices.rest() {
            let is_idle = |owner: &Option<usize>| owner.is_some_and(|voice| self.voices.all[voice].is_idle);
            self.peaks
                .iter_mut()
                .zip(&self.voices.owners)
                .filter(|each| is_idle(each.1))
                .for_each(|each| *each.0 = 0.0);
        }
    }

    /// Whether silence can be answered with silence from here on, without running any step.
    pub(crate) fn can_doze(&self) -> bool {
        let can_pause = |step: &Step| match step.fold {
            Fold::Away if self.folds.is_on => true,
            Fold::Filter { row, .. } if self.folds.is_on => self.folds.rows[row].is_asleep && !step.hears_generator,
            _ => self.instances[step.instance].as_ref().is_none_or(|instance| {
                let is_idle = instance.is_asleep && !step.hears_generator;
                step.is_display
                    || step.voice.is_some()
                    || is_idle
                    || (step.is_control && instance.can_skip_time(step.wired))
            }),
        };
        self.peaks[MASTER] == 0.0 && self.fade_frames == 0 && self.voices.are_idle() && self.steps.iter().all(can_pause)
    }

    /// Follows the loudest wire back from the master, for as long as that is past the limit too.
    pub(crate) fn culprit(&mut self, limit: f32) -> usize {
        self.bound_folded_peaks();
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
