//! A full-wave rectifier.

use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "rectifier",
    title: "Rectifier",
    family: Family::Level,
    summary: "Folds the negative half of the wave upwards.",
    words: &["absolute", "octave up"],
    create: Rectifier::create,
    ..Kind::PLAIN
};

options! {
    struct Rectifier {}
}

impl NodeKind for Rectifier {
    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Self {}.boxed()
    }
}

impl Render for Rectifier {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for (output, input) in output.iter_mut().zip(cx.input(0)) {
            for k in cx.span.vectors() {
                output.store(k, input.load(simd, k).abs());
            }
        }
    }
}

/// What stands above is the example in docs/architecture.md, and only tests build it.
#[cfg(test)]
mod tests {
    use crate::{Format, Session, preset};

    #[test]
    fn the_manuals_new_node_opens_from_a_preset_and_plays() {
        let text = r#"{"weft": 2,
            "nodes": [{"id": "in", "kind": "input"}, {"id": "x", "kind": "rectifier"}, {"id": "out", "kind": "output"}],
            "connections": [{"from": "in", "to": "x"}, {"from": "x", "to": "out"}]}"#;
        let (patch, format) = (preset::parse(text, "".as_ref()).unwrap(), Format::new(48_000, 2));
        let mut processor = Session::new(patch, format).unwrap().activate(format).unwrap();
        let mut channels = [[-0.5, 0.25].repeat(150), [0.75, -1.0].repeat(150)];
        for range in [0..37, 37..300] {
            processor.process(&mut channels, &[[0.0; 0]; 0], range);
        }
        assert_eq!(channels, [[0.5, 0.25].repeat(150), [0.75, 1.0].repeat(150)]);
    }
}
