//! Runs a script's program on two channels at a time.
//!
//! Only what leads from one frame's state to the next is interpreted frame by frame. The rest runs over the whole
//! span for each operation, and what depends only on knobs that stand still is not computed again.

use super::functions::Function;
use super::program::{Id, Program, Value};
use crate::kinds::prelude::*;

/// One value for each frame of a span and each channel of a pair.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row([[f64; 2]; QUANTUM]);

/// Above the parameters' bits in a value's dependencies.
const SIGNAL: u64 = 1 << 32;
const STATE: u64 = 1 << 33;

struct Step {
    row: Id,
    value: Value,
    depends: u64,
}

pub(super) struct Machine {
    before: Vec<Step>,
    serial: Vec<(Function, Id, [Id; 3])>,
    after: Vec<Step>,
    rows: Vec<Row>,
    output: Id,
    /// Where each state is read, and its next value.
    states: Vec<(Id, Id)>,
    /// By channel pair, then state.
    memory: Vec<[f64; 2]>,
    /// Each parameter's value in the rows; `None` unless it fills them.
    filled_with: [Option<f32>; crate::limits::PARAMS],
    sample_rate: f64,
}

impl Machine {
    pub(super) fn new(program: &Program, setup: &Setup) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        for (row, &value) in program.values.iter().enumerate() {
            let depends = match value {
                Value::Constant(_) | Value::SampleRate => 0,
                Value::Input | Value::Channel | Value::Frame => SIGNAL,
                Value::Param(index) => 1 << index,
                Value::State(_) => STATE,
                Value::Call(_, arguments) => arguments.iter().fold(0, |depends, &id| depends | steps[id].depends),
            };
            steps.push(Step { row, value, depends });
        }
        let mut feeds_state = vec![false; steps.len()];
        program.states.iter().for_each(|state| feeds_state[state.1] = true);
        for step in steps.iter().rev() {
            if let (Value::Call(_, arguments), true) = (step.value, feeds_state[step.row]) {
                arguments.iter().for_each(|&id| feeds_state[id] = true);
            }
        }
        let (mut before, mut serial, mut after) = (Vec::new(), Vec::new(), Vec::new());
        for step in steps {
            match step.value {
                _ if step.depends & STATE == 0 => before.push(step),
                Value::Call(function, arguments) if feeds_state[step.row] => {
                    serial.push((function, step.row, arguments))
                }
                Value::Call(..) => after.push(step),
                _ => {}
            }
        }
        Self {
            before,
            serial,
            after,
            rows: vec![Row([[0.0; 2]; QUANTUM]); program.values.len()],
            output: program.output,
            states: program.states.clone(),
            memory: vec![[0.0; 2]; setup.inputs[0].div_ceil(2) * program.states.len()],
            filled_with: [None; _],
            sample_rate: setup.sample_rate,
        }
    }

    #[inline(always)]
    fn run_serial(&mut self, pair: usize, frames: usize) {
        let memory = &mut self.memory[pair * self.states.len()..][..self.states.len()];
        let rows = &mut self.rows[..];
        for (&(read, _), &value) in self.states.iter().zip(&*memory) {
            rows[read].0[0] = value;
        }
        for frame in 0..frames.min(QUANTUM) {
            for &(function, row, [a, b, c]) in &self.serial {
                let (a, b, c) = (rows[a].0[frame], rows[b].0[frame], rows[c].0[frame]);
                rows[row].0[frame] = specialize!(function, |f| [f.apply(a[0], b[0], c[0]), f.apply(a[1], b[1], c[1])]);
            }
            if frame + 1 < frames.min(QUANTUM) {
                for &(read, next) in &self.states {
                    rows[read].0[frame + 1] = rows[next].0[frame];
                }
            }
        }
        for (&(_, next), value) in self.states.iter().zip(memory) {
            *value = rows[next].0[frames - 1];
        }
    }
}

/// Compiles the body once for each common function, so that it holds no branch on which one it is.
macro_rules! specialize {
    ($function:expr, |$f:ident| $body:expr) => {
        specialize!($function, $f, $body, Add Subtract Multiply Divide Negate Less LessOrEqual Equal Select Abs Floor Max Min)
    };
    ($function:expr, $f:ident, $body:expr, $($common:ident)*) => {
        match $function {
            $(Function::$common => {
                let $f = Function::$common;
                $body
            })*
            Function::Rare(index) => {
                let $f = Function::Rare(index);
                $body
            }
        }
    };
}
use specialize;

#[inline(always)]
fn run_call(rows: &mut [Row], row: Id, function: Function, [a, b, c]: [Id; 3], frames: usize) {
    let (earlier, rest) = rows.split_at_mut(row);
    let (a, b, c) = (earlier[a].0.as_flattened(), earlier[b].0.as_flattened(), earlier[c].0.as_flattened());
    let results = rest[0].0[..frames].as_flattened_mut();
    specialize!(function, |f| for (index, result) in results.iter_mut().enumerate() {
        *result = f.apply(a[index], b[index], c[index]);
    });
}

impl Render for Machine {
    #[inline(always)]
    fn render<S: Simd>(&mut self, _: S, cx: &mut Context, output: &mut [Block]) {
        let (moving, frames) = (SIGNAL | u64::from(cx.varying), cx.span.frames().end);
        let mut changed = 0;
        for (index, filled_with) in self.filled_with.iter_mut().enumerate().take(cx.values.len()) {
            let now = if let Signal::Fixed(value) = cx.param(index) { Some(value) } else { None };
            changed |= u64::from(std::mem::replace(filled_with, now) != now) << index;
        }
        for (pair, (input, output)) in cx.input(0).chunks(2).zip(output.chunks_mut(2)).enumerate() {
            for &Step { row, value, depends } in &self.before {
                let is_moving = depends & moving != 0;
                if !is_moving && (pair > 0 || (depends & changed == 0 && !cx.is_fresh)) {
                    continue;
                }
                let cells = self.rows[row].0[..frames].iter_mut().enumerate();
                match value {
                    Value::Call(function, arguments) => {
                        run_call(&mut self.rows, row, function, arguments, if is_moving { frames } else { 1 })
                    }
                    Value::Input => {
                        cells.for_each(|(at, cell)| *cell = [input[0][at].into(), input[input.len() - 1][at].into()])
                    }
                    Value::Channel => self.rows[row].0.fill([(2 * pair) as f64, (2 * pair + 1) as f64]),
                    Value::Frame => cells.for_each(|(at, cell)| *cell = [(cx.clock + at as u64) as f64; 2]),
                    Value::Param(index) => cells.for_each(|(at, cell)| *cell = [cx.param(index).at(at).into(); 2]),
                    Value::Constant(bits) => self.rows[row].0[0] = [f64::from_bits(bits); 2],
                    Value::SampleRate | Value::State(_) => self.rows[row].0[0] = [self.sample_rate; 2],
                }
                if !is_moving {
                    self.rows[row] = Row([self.rows[row].0[0]; QUANTUM]);
                }
            }
            self.run_serial(pair, frames);
            for step in &self.after {
                if let Value::Call(function, arguments) = step.value {
                    run_call(&mut self.rows, step.row, function, arguments, frames);
                }
            }
            for (side, output) in output.iter_mut().enumerate() {
                output
                    .iter_mut()
                    .zip(&self.rows[self.output].0[..frames])
                    .for_each(|(frame, cell)| *frame = cell[side % 2] as f32);
            }
        }
    }

    fn reset(&mut self) {
        self.memory.fill([0.0; 2]);
    }

    /// A NaN that only passed through, as from the logarithm of 0, is no reason to lose the state.
    fn recover(&mut self) {
        self.memory
            .as_flattened_mut()
            .iter_mut()
            .filter(|value| !(**value as f32).is_finite())
            .for_each(|value| *value = 0.0);
    }
}
