//! From a patch to a schedule, in passes. The first ones, up to `Graph::new`, are quick and find every error. The
//! rest, in `Plan` and `schedule`, compare the graph with the one that is playing and build what is new.

mod channels;
pub(crate) mod graph;
pub(crate) mod latency;
mod lower;
pub(crate) mod order;
pub(crate) mod plan;
mod report;
pub(crate) mod schedule;
mod tail;
pub(crate) mod transition;

use crate::{InstructionSet, Patch, Result};
use graph::Graph;
pub use report::{NodeReport, Report};

/// What a patch is compiled for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Format {
    /// In hertz.
    pub sample_rate: u32,
    /// Channels of the main input.
    pub inputs: usize,
    /// Channels of the side chain; 0 if there is none.
    pub sidechain: usize,
    /// Channels of the output.
    pub outputs: usize,
    /// The fastest that the machine has, unless it is changed.
    pub instructions: InstructionSet,
}

impl Format {
    /// As many inputs as outputs, and no side chain.
    pub fn new(sample_rate: u32, channels: usize) -> Self {
        Self { sample_rate, inputs: channels, sidechain: 0, outputs: channels, instructions: InstructionSet::default() }
    }
}

impl Graph {
    pub(crate) fn new(patch: &Patch, format: Format) -> Result<(Self, Report)> {
        for channels in [format.inputs, format.outputs, format.sidechain.max(1)] {
            crate::audio::check_format(format.sample_rate, channels)?;
        }
        let (mut graph, notes) = lower::lower(patch, format)?;
        let order = order::settle_loops(&mut graph)?;
        channels::settle(&mut graph, &order);
        latency::align(&mut graph, &order, patch);
        graph.mark_needs();
        let report = Report::new(patch, &graph, &order, notes)?;
        graph.tail_frames = (!report.is_endless).then_some(report.tail_frames);
        Ok((graph, report))
    }
}

impl Patch {
    /// Finds every error that would keep the patch from playing, without preparing it.
    pub fn check(&self, format: Format) -> Result<Report> {
        Graph::new(self, format).map(|(_, report)| report)
    }
}
