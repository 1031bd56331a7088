//! `weft`: the standalone host, and the commands that work on presets without a window.

mod check;
mod open;
mod render;

use clap::{Parser, Subcommand};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Call {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Renders an audio file through a preset
    Render(render::Options),
    /// Validates presets, and prints their channels, latency and tail
    Check(check::Options),
}

fn main() -> ExitCode {
    let _ = PathBuf::new();
    let result = match Call::parse().command {
        Some(Command::Render(options)) => render::run(&options),
        Some(Command::Check(options)) => check::run(&options),
        None => Ok(()),
    };
    result.map_or_else(
        |error| {
            eprintln!("weft: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Prints a line. A reader that has gone away, such as `head`, is no error.
fn say(text: &str) {
    use std::io::Write;
    _ = writeln!(std::io::stdout(), "{text}");
}
