//! From a patch to a schedule, in passes. The first ones, up to `Graph::new`, are quick and find every error. The
//! rest, in `Plan` and `build`, compare the graph with the one that is playing and build what is new.

pub(crate) mod build;
mod channels;
mod fold;
pub(crate) mod graph;
pub(crate) mod latency;
mod losses;
mod lower;
pub(crate) mod order;
pub(crate) mod plan;
pub(crate) mod report;
mod tail;
pub(crate) mod transition;
mod voices;

use crate::error::Result;
use crate::format::Format;
use crate::patch::Patch;
use graph::Graph;
use report::Report;

impl Graph {
    pub(crate) fn new(patch: &Patch, format: Format) -> Result<(Self, Report)> {
        for channels in [format.inputs, format.outputs, format.sidechain.max(1)] {
            crate::audio::check_format(format.sample_rate, channels)?;
        }
        let (mut graph, notes) = lower::lower(patch, format)?;
        let order = order::settle_loops(&mut graph)?;
        channels::settle(&mut graph, &order);
        latency::align(&mut graph, &order, patch);
        graph.edges.retain(|edge| !graph.vertices[edge.to].only_times(edge.slot));
        graph.mark_needs();
        graph.wake_taps();
        let report = Report::new(&graph, &order, notes)?;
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
