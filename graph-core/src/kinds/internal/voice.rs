//! An output of one voice, which fades out when a new note takes the voice.

use super::Pass;
use crate::kinds::prelude::*;
use crate::node::table::hidden_options;

hidden_options!(VoiceOutput);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VoiceOutput {
    /// At its own rate.
    pub fade_frames: usize,
}

impl NodeKind for VoiceOutput {
    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        self.clone().boxed()
    }
}

impl Render for VoiceOutput {
    const DEPENDS_ON: DependsOn = DependsOn::Present;

    #[inline(always)]
    fn render<S: Simd>(&mut self, simd: S, cx: &mut Context, output: &mut [Block]) {
        let Some(frames_left) = cx.voice_frames_left else { return Pass.render(simd, cx, output) };
        let done = self.fade_frames.saturating_sub(frames_left);
        for (output, input) in output.iter_mut().zip(cx.input(0)) {
            for k in cx.span.vectors() {
                output.store(k, input.load(simd, k) * (-math::fade_at(simd, done, k, self.fade_frames) + 1.0));
            }
        }
    }
}
