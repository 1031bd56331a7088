//! `weft render`: the command line around a bounce.

pub(crate) mod bounce;
mod flac;
mod midi;
mod smf;
mod stats;
mod tail;
mod wav;
pub(crate) mod writer;

use crate::open;
use anyhow::{Context, Result, ensure};
use bounce::{Bounce, Input};
use graph_core::{AudioReader, Error, Format, InstructionSet, MACROS, Node, Patch, Picture, Report, Role, Wire};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use writer::{Depth, Description, Writer};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A preset file, or the name of a factory preset
    preset: PathBuf,
    /// The audio to process, or - for standard input; the render has its sample rate
    #[arg(short, long, value_name = "IN")]
    input: PathBuf,
    /// Where to write: a .wav or .flac file, or - for WAV on standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Output channels [default: the input's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=32))]
    channels: Option<u8>,
    /// The exact output length [default: the input plus the tail; 10 s more if that is endless]
    #[arg(long, value_name = "N")]
    frames: Option<u64>,
    /// The sample format; 16 is dithered [default: float for WAV, 24 for FLAC]
    #[arg(long)]
    bits: Option<Depth>,
    /// Rounds to 16 bits without dither, so that 16-bit audio can pass unchanged
    #[arg(long)]
    no_dither: bool,
    /// The host block size, which does not change the result
    #[arg(long, value_name = "N", default_value_t = 128, value_parser = clap::value_parser!(u32).range(1..=1 << 22))]
    block: u32,
    /// Audio for the side chain, or - for standard input
    #[arg(long, value_name = "FILE")]
    sidechain: Option<PathBuf>,
    /// A standard MIDI file for the note and controller nodes
    #[arg(long, value_name = "FILE")]
    midi: Option<PathBuf>,
    /// The tempo [default: the MIDI file's, or 120]
    #[arg(long, value_parser = parse_bpm)]
    bpm: Option<f64>,
    /// Sets a macro (1 to 16) to a value from 0 to 1; may be repeated
    #[arg(long = "macro", value_name = "SLOT=VALUE", value_parser = parse_macro)]
    macros: Vec<(usize, f32)>,
    /// The vector instructions to use [default: the fastest here]
    #[arg(long, value_name = "NAME", value_parser = parse_simd)]
    simd: Option<InstructionSet>,
    /// Prints timing and latency as JSON
    #[arg(long)]
    stats: bool,
}

fn parse_macro(text: &str) -> Result<(usize, f32), String> {
    let (slot, value) = text.split_once('=').unwrap_or_default();
    match (slot.trim().parse(), value.trim().parse()) {
        (Ok(slot @ 1..=MACROS), Ok(value @ 0.0..=1.0)) => Ok((slot, value)),
        _ => Err(format!("expected a slot from 1 to {MACROS} and a value from 0 to 1, such as 1=0.5")),
    }
}

fn parse_bpm(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|bpm| (1.0..=1000.0).contains(bpm)).ok_or("expected a tempo from 1 to 1000")
}

fn parse_simd(name: &str) -> Result<InstructionSet, String> {
    let sets = InstructionSet::available();
    let names: Vec<_> = sets.iter().map(|set| set.name()).collect();
    sets.into_iter().find(|set| set.name() == name).ok_or_else(|| format!("this machine has {}", names.join(", ")))
}

/// Also within its groups.
fn has_wire_from(patch: &Patch, role: Role) -> bool {
    let is_wired = |node: &Node| node.kind().role == role && patch.wires.iter().any(|wire| wire.from == node.id);
    patch.nodes.iter().any(|node| is_wired(node) || node.body().is_some_and(|body| has_wire_from(body, role)))
}

/// Flags without which the render is unlikely to be what the patch was made for.
fn advice(options: &Options, patch: &Patch, report: &Report, format: Format) -> impl Iterator<Item = &'static str> {
    let outputs: HashSet<&str> =
        patch.nodes.iter().filter(|node| node.kind().role == Role::Output).map(|node| &*node.id).collect();
    let is_stereo = |wire: &Wire| report.node(&wire.from).and_then(|node| node.outputs.get(wire.output)) == Some(&2);
    let loses_stereo = || patch.wires.iter().any(|wire| is_stereo(wire) && outputs.contains(&*wire.to));
    let uses = |role| has_wire_from(patch, role);
    let advice = [
        (
            options.channels.is_none() && format.outputs == 1 && loses_stereo(),
            "its stereo output is mixed down, as the input is mono; --channels 2 keeps it",
        ),
        (options.sidechain.is_none() && uses(Role::Sidechain), "its side chain is silent without --sidechain"),
        (options.midi.is_none() && uses(Role::Keys), "it gets no notes without --midi"),
    ];
    advice.into_iter().filter_map(|(applies, text)| applies.then_some(text))
}

fn open_audio(name: &Path) -> graph_core::Result<AudioReader> {
    let stdin = std::io::stdin();
    let reader = match name == "-" {
        true if stdin.is_terminal() => Err(Error::new("standard input is a terminal; pipe audio in, or name a file")),
        true => AudioReader::from_pipe(stdin, Path::new("standard input")),
        false => AudioReader::open(name),
    };
    reader.inspect(|reader| reader.layout_warning().iter().for_each(open::warn))
}

/// The output has the input's layout, unless the patch or the flags give it another.
fn description(options: &Options, patch: &Patch, input: &AudioReader, format: Format) -> Description {
    let plain = Description::plain(format.sample_rate, format.outputs);
    let is_remixed = patch.all_nodes().iter().any(|(_, node)| node.kind().picture == Picture::Matrix);
    Description {
        layout: if format.outputs == format.inputs && !is_remixed { input.layout() } else { plain.layout },
        broadcast: input.broadcast_header().map(<[u8]>::to_vec),
        depth: options.bits,
        has_dither: !options.no_dither,
        ..plain
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut patch = open::patch(&options.preset)?;
    for &(slot, value) in &options.macros {
        match patch.macros.iter_mut().find(|each| each.slot == slot) {
            Some(each) => each.value = value,
            None => open::warn(&Error::new(format!("there is no macro in slot {slot}")).in_file(&options.preset)),
        }
    }
    let is_piped_twice = options.input == Path::new("-") && options.sidechain.as_ref() == Some(&options.input);
    ensure!(!is_piped_twice, "only one of --input and --sidechain can be standard input");
    let input = open_audio(&options.input)?;
    let mut format = Format::new(input.sample_rate(), input.channels());
    let sidechain =
        options.sidechain.as_deref().map(|path| Input::at_rate(open_audio(path)?, format.sample_rate)).transpose()?;
    format.sidechain = sidechain.as_ref().map_or(0, Input::channels);
    format.outputs = options.channels.map_or(format.inputs, usize::from);
    format.instructions = options.simd.unwrap_or(format.instructions);
    let report = open::playable(&patch, &options.preset, format)?;
    advice(options, &patch, &report, format).for_each(|text| open::warn(&Error::new(text).in_file(&options.preset)));
    let read_midi =
        |path: &PathBuf| midi::read(path, options.bpm, format.sample_rate).with_context(|| path.display().to_string());
    let events = options.midi.as_ref().map(read_midi).transpose()?.unwrap_or_default();
    let writer = Writer::create(&options.output, &description(options, &patch, &input, format))?;

    let expected = options
        .frames
        .or(input.expected_frames().map(|frames| frames.saturating_add(bounce::tail_frames(&report, format))));
    let progress = ProgressBar::new(expected.unwrap_or(0));
    progress.set_style(ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")?);
    let bounce = Bounce {
        patch,
        format,
        input: Input::File(input.into()),
        sidechain,
        events,
        bpm: options.bpm,
        controls: None,
        frames: options.frames,
        block: options.block as usize,
    };
    let outcome = bounce.run(writer, |frames| progress.set_position(frames));
    progress.finish_and_clear();
    let outcome = outcome?;
    outcome.warnings.iter().for_each(open::warn);
    if let Some((_, warning)) = report.dropped_inputs.filter(|lost| lost.0.iter().any(|&at| outcome.has_sounded[at])) {
        open::warn(&warning.in_file(&options.preset));
    }
    if options.stats {
        let stats = outcome.stats.to_json(report.latency_frames, format.instructions).to_string();
        if options.output == Path::new("-") { eprintln!("{stats}") } else { crate::say(&stats) }
    }
    Ok(())
}
