//! `weft check`.

use crate::{open, say};
use anyhow::Result;
use graph_core::Format;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Preset files, or names of factory presets
    #[arg(required = true, value_name = "PRESET")]
    presets: Vec<PathBuf>,
    /// Channels of the bus to check against
    #[arg(long, default_value_t = 2, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=32))]
    channels: u8,
    /// The sample rate to check against
    #[arg(long, default_value_t = 48_000, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1000..=768_000))]
    rate: u32,
}

/// Goes through all presets, even if one is refused.
pub(crate) fn run(options: &Options) -> Result<()> {
    let mut format = Format::new(options.rate, options.channels.into());
    format.sidechain = format.inputs;
    let errors: Vec<String> =
        options.presets.iter().filter_map(|name| check(name, format).err()).map(|e| format!("{e:#}")).collect();
    anyhow::ensure!(errors.is_empty(), errors.join("\nweft: "));
    Ok(())
}

fn check(name: &Path, format: Format) -> Result<()> {
    let patch = open::patch(name)?;
    let report = open::playable(&patch, name, format)?;
    report.dropped_inputs.iter().for_each(|dropped| open::warn(&dropped.1.clone().in_file(name)));
    let seconds = |frames: usize| frames as f64 / f64::from(format.sample_rate);
    let nodes = patch.all_nodes();
    let widest = nodes.iter().filter_map(|(path, _)| report.node(path)).flat_map(|node| &node.outputs).max();
    let tail = match report.is_endless {
        true => "endless".to_owned(),
        false => format!("{} frames ({:.3} s)", report.tail_frames, seconds(report.tail_frames)),
    };
    say(&format!(
        "{}: ok, {} nodes at {} Hz\n  channels: {} in, {} out, at most {} on a wire\n  latency: {} frames ({:.2} ms)\n  tail: {tail}",
        name.display(),
        nodes.len(),
        format.sample_rate,
        format.inputs,
        format.outputs,
        widest.unwrap_or(&0),
        report.latency_frames,
        1000.0 * seconds(report.latency_frames),
    ));
    Ok(())
}
