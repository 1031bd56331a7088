//! Carries the wires and the automation of a group's knob to one of its targets.
//!
//! The target follows the knob's own setting directly, and this gives the difference that the rest makes. So a wire that
//! comes or goes fades like any other, and one that is silent changes nothing.

use crate::dsp::sweep::Sweep;
use crate::kinds::prelude::*;
use crate::node::table::hidden_options;

hidden_options!(Swing);

/// Its parameters are the knob's position, and its position without wires and automation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Swing {
    pub sweep: Sweep,
    /// The target's, which its setting is held to.
    pub limits: (f32, f32),
}

impl NodeKind for Swing {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        self.clone().boxed()
    }
}

impl Swing {
    #[inline(always)]
    fn value<S: Simd>(&self, position: f32x16<S>) -> f32x16<S> {
        let Sweep { min, max, is_log } = self.sweep;
        let value = if is_log { math::exp2(position * (max / min).log2()) * min } else { position * (max - min) + min };
        value.max(self.limits.0).min(self.limits.1)
    }
}

impl Render for Swing {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        for k in cx.span.vectors() {
            output[0].store(k, self.value(cx.param(0).load(simd, k)) - self.value(cx.param(1).load(simd, k)));
        }
    }
}
