//! `weft`: the standalone host, and the commands that work on presets without a window.

mod check;
#[cfg(windows)]
#[allow(unsafe_code)]
mod console;
mod open;
mod reference;
mod render;
mod standalone;

use anyhow::Result;
use clap::{Parser, Subcommand};
use graph_core::preset;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  weft                                    Open the editor, with the last patch
  weft hall -i vocal.wav                  Play a file through a factory preset
  weft render hall -i in.wav -o out.wav   Render it, with the reverb's tail
  weft render my.json -i in.flac -o out.flac --macro 1=0.8
  weft check my.json                      Find errors, and see latency and tail
  weft export dub-echo -o site            Write the patch as a JavaScript module";

/// A modular effect on a Web Audio graph. Without a command, it opens the standalone host.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Call {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    standalone: standalone::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Render an audio file through a preset
    Render(render::Options),
    /// Validate presets, and print their channels, latency and tail
    Check(check::Options),
    /// Write a preset as a JavaScript module for the web, with a demo page
    Export {
        /// A preset file, or the name of a factory preset
        preset: PathBuf,
        /// Where to write; other files there are left alone
        #[arg(short, long, value_name = "FOLDER")]
        output: PathBuf,
    },
    /// List the factory presets
    Presets,
    /// List the kinds of node, or describe one
    Nodes {
        /// Such as biquad
        kind: Option<String>,
        /// Print the whole reference as Markdown
        #[arg(long, conflicts_with = "kind")]
        markdown: bool,
    },
}

fn main() -> ExitCode {
    let call = Call::parse();
    let result = match call.command {
        #[cfg(windows)]
        None => {
            console::close_own();
            standalone::run(call.standalone).inspect_err(console::alert)
        }
        #[cfg(not(windows))]
        None => standalone::run(call.standalone),
        Some(Command::Render(options)) => render::run(&options),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Export { preset, output }) => export(&preset, &output),
        Some(Command::Presets) => list_presets(),
        Some(Command::Nodes { kind, markdown }) => {
            reference::text(kind.as_deref(), markdown).map(|text| say(text.trim_end()))
        }
    };
    if let Err(error) = &result {
        eprintln!("weft: {error:#}");
    }
    if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn export(name: &Path, folder: &Path) -> Result<()> {
    let warnings = graph_core::export(&open::patch(name)?, folder).map_err(|error| error.in_file(name))?;
    warnings.into_iter().for_each(|warning| open::warn(&warning.in_file(name)));
    say(&format!("Wrote graph.mjs, index.html and assets to {}", folder.display()));
    Ok(())
}

fn list_presets() -> Result<()> {
    let mut presets: Vec<_> = preset::factory().collect();
    presets.sort_by(|a, b| a.1.category.cmp(&b.1.category));
    let name_width = presets.iter().map(|preset| preset.0.len()).max().unwrap_or(0);
    let category_width = presets.iter().map(|preset| preset.1.category.len()).max().unwrap_or(0);
    for (name, patch) in presets {
        say(&format!("{name:<name_width$}  {:<category_width$}  {}", patch.category, patch.description));
    }
    Ok(())
}

/// Prints a line. A reader that has gone away, such as `head`, is no error.
fn say(text: &str) {
    _ = writeln!(std::io::stdout(), "{text}");
}
