//! The standard's IIRFilterNode.

use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "iir",
    title: "IIR filter",
    family: Family::Filter,
    summary: "A fixed filter of up to 19th order, from its coefficients.",
    words: &["coefficients"],
    picture: Picture::Response,
    web: Web::Iir,
    create: Iir::create,
    ..Kind::PLAIN
};

const MOST: usize = 20;

options! {
    struct Iir {
        /// The numerator, b0 first. Not all may be 0.
        "feedforward" => feedforward: Arc<[f64]> = [1.0].into(), Form::Numbers(1, MOST);
        /// The denominator, a0 first, which may not be 0.
        "feedback" => feedback: Arc<[f64]> = [1.0].into(), Form::Numbers(1, MOST);
    }
}

impl NodeKind for Iir {
    fn check(&self) -> Result<()> {
        if self.feedforward.iter().all(|&coefficient| coefficient == 0.0) {
            refuse!("\"feedforward\" needs a coefficient that is not 0");
        }
        if self.feedback[0] == 0.0 {
            refuse!("the first coefficient of \"feedback\" may not be 0");
        }
        Ok(())
    }

    fn transfer_function(&self, _: &[f32], _: f64) -> Option<[Vec<f64>; 2]> {
        Some([self.feedforward.to_vec(), self.feedback.to_vec()])
    }

    fn build(&self, setup: &Setup, _: Level) -> Box<dyn Process> {
        let scaled = |list: &[f64]| std::array::from_fn(|at| list.get(at).unwrap_or(&0.0) / self.feedback[0]);
        Filter {
            feedforward: scaled(&self.feedforward),
            feedback: scaled(&self.feedback),
            order: self.feedforward.len().max(self.feedback.len()) - 1,
            memory: vec![[0.0; MOST]; setup.inputs[0]],
        }
        .boxed()
    }
}

/// Transposed direct form II.
struct Filter {
    feedforward: [f64; MOST],
    feedback: [f64; MOST],
    order: usize,
    memory: Vec<[f64; MOST]>,
}

impl Render for Filter {
    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        for ((memory, input), output) in self.memory.iter_mut().zip(cx.input(0)).zip(output) {
            for frame in cx.span.frames() {
                let x = f64::from(input[frame]);
                let y = self.feedforward[0] * x + memory[0];
                for at in 0..self.order.min(MOST - 1) {
                    memory[at] = memory[at + 1] + self.feedforward[at + 1] * x - self.feedback[at + 1] * y;
                }
                output[frame] = y as f32;
            }
        }
    }

    fn reset(&mut self) {
        self.memory.fill([0.0; MOST]);
    }

    fn is_at_rest(&self, _: u64) -> bool {
        self.memory.iter().flatten().all(|value| value.abs() < 1e-20)
    }
}
