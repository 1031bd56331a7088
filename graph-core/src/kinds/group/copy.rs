//! Which copy of a group this is.

use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "copy",
    title: "Copy",
    family: Family::Control,
    summary: "Tells a group's copies apart: an index from 0, and a spread from -1 to 1.",
    words: &["unison", "index", "spread", "bank"],
    role: Role::Copy,
    web: Web::Copy,
    create: Place::create,
    ..Kind::PLAIN
};

options! {
    struct Place {}
}

/// The index and the spread.
pub(crate) fn values(setup: &Setup) -> [f32; 2] {
    let (index, count) = setup.copy.unwrap_or((0, 1));
    [index as f32, (2.0 * index as f32 - (count - 1) as f32) / (count - 1).max(1) as f32]
}

impl NodeKind for Place {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &["index", "spread"]
    }

    fn meaning(&self, output: usize) -> Meaning {
        if output == 0 { Meaning::Number } else { Meaning::Swing }
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        Holding(values(setup)).boxed()
    }
}

struct Holding([f32; 2]);

impl Render for Holding {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, _: &mut Context, output: &mut [Block]) {
        output.iter_mut().zip(self.0).for_each(|(output, value)| output.splat(simd, value));
    }
}
