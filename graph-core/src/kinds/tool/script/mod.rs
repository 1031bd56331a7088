//! The user's own per-frame DSP, in a small subset of JavaScript that has no loops and no I/O.
//!
//! `lexer` and `parser` turn the text into a `program`: pure operations with no branches. `machine` runs that.

mod functions;
mod lexer;
mod machine;
mod parser;
mod program;

use crate::error::{Error, quoted};
use crate::kinds::internal::Pass;
use crate::kinds::prelude::*;
use crate::limits;
use crate::node::table::{Knob, Options};
use machine::Machine;
pub(crate) use parser::is_reserved;
use program::Program;
use std::any::Any;

pub(crate) static KIND: Kind = Kind {
    name: "script",
    title: "Script",
    family: Family::Tool,
    summary: "Your own DSP for each frame, in a small subset of JavaScript, with knobs that you name.",
    words: &["code", "javascript", "formula", "expression"],
    picture: Picture::Code,
    card_options: Some(&[]),
    web: Web::Script,
    create: Script::create,
    ..Kind::PLAIN
};

options! {
    pub(crate) struct Script {
        /// Each name is a parameter, and a variable in the code.
        "params" => knobs: Vec<Knob> = Vec::new(), Form::Knobs;
        /// Runs for each frame of each channel: it reads input, and sets output.
        "code" => code: String = "output = input;".to_owned(), Form::Code;
        /// What plays while the code has an error. Weft keeps this up itself.
        "lastGoodCode" => last_good: Option<String> = None, Form::Code;
    }
}

impl Script {
    fn compile(&self, code: &str) -> Result<Program> {
        parser::parse(code, self.knobs.iter().map(|knob| knob.0.as_str()))
    }

    /// The newest text that has no error, and its program.
    fn playing(&self) -> Option<(&str, Program)> {
        [&self.code].into_iter().chain(&self.last_good).find_map(|code| Some((code.as_str(), self.compile(code).ok()?)))
    }

    /// The code without its comments, and the names of its state.
    pub(crate) fn for_export(&self) -> Result<(String, Vec<String>)> {
        let program = self.compile(&self.code)?;
        Ok((lexer::without_comments(&self.code)?, program.state_names))
    }

    fn check_knobs(&self) -> Result<()> {
        if self.knobs.len() > limits::PARAMS {
            refuse!("past the limit of {} parameters", limits::PARAMS);
        }
        for (index, (name, default, range)) in self.knobs.iter().enumerate() {
            let options = self.specs().iter().copied().chain(self.channel_rule().specs()).map(|spec| spec.name);
            let mut taken = options.chain(self.knobs[..index].iter().map(|knob| knob.0.as_str()));
            if !parser::is_free_name(name) || taken.any(|taken| taken.eq_ignore_ascii_case(name)) {
                refuse!(
                    "{} cannot name a parameter; use letters, digits and _, and a name that is not taken",
                    quoted(name)
                );
            }
            if !default.is_finite() || range.is_some_and(|(min, max)| !(min < max && (max - min).is_finite())) {
                refuse!("parameter {} needs a finite default, and a \"min\" below its \"max\"", quoted(name));
            }
        }
        Ok(())
    }
}

impl NodeKind for Script {
    fn params(&self) -> Params {
        let spec = |(name, default, range): &Knob| {
            let knob = range.unwrap_or((default.min(0.0) * 2.0, (default.abs() * 2.0).max(1.0)));
            let spec = ParamSpec::new("", Unit::Plain, *default, knob, "A parameter of the script.");
            ParamSpec { name: name.clone().into(), ..if range.is_some() { spec.bounded() } else { spec } }
        };
        self.knobs.iter().map(spec).collect()
    }

    fn uses(&self, name: &str) -> bool {
        name != "lastGoodCode"
    }

    fn after_setting(&mut self, option: &str, before: &dyn Any) -> Result<()> {
        self.check_knobs()?;
        if option != "lastGoodCode" {
            let was_playing = before.downcast_ref().and_then(Self::playing).map(|(code, _)| code.to_owned());
            self.last_good = was_playing.filter(|_| self.compile(&self.code).is_err());
        }
        Ok(())
    }

    fn sounds_like(&self, other: &dyn Any) -> bool {
        let alike =
            |other: &Self| self.knobs == other.knobs && self.playing().map(|p| p.1) == other.playing().map(|p| p.1);
        other.downcast_ref().is_some_and(alike)
    }

    fn fault(&self) -> Option<Error> {
        self.compile(&self.code).err()
    }

    fn sounds_alone(&self) -> bool {
        true
    }

    fn bytes(&self, _: &Setup) -> (usize, usize) {
        (self.playing().map_or(0, |(_, program)| program.values.len() * size_of::<machine::Row>()), 0)
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        self.playing().map_or_else(|| Pass.boxed(), |(_, program)| Machine::new(&program, setup).boxed())
    }
}
