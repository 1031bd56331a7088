//! A script as a list of values, each computed from earlier ones. Both sides of a branch are computed and one is
//! selected, so a frame always takes the same time.

use super::functions::Function;
use std::collections::HashMap;

/// An index into the values.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// The bits of an `f64`.
    Constant(u64),
    Input,
    Channel,
    Frame,
    SampleRate,
    Param(usize),
    /// As the previous frame left it.
    State(usize),
    Call(Function, [Id; 3]),
}

#[derive(Debug, PartialEq)]
pub(super) struct Program {
    pub values: Vec<Value>,
    pub output: Id,
    /// For each state in use: where it is read, and its value for the next frame.
    pub states: Vec<(Id, Id)>,
    pub state_names: Vec<String>,
}

/// Folds constants, and gives equal values one id.
#[derive(Default)]
pub(super) struct Builder {
    pub values: Vec<Value>,
    ids: HashMap<Value, Id>,
}

impl Builder {
    pub(super) fn add(&mut self, value: Value) -> Id {
        *self.ids.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() - 1
        })
    }

    pub(super) fn constant(&mut self, value: f64) -> Id {
        self.add(Value::Constant(value.to_bits()))
    }

    pub(super) fn binary(&mut self, function: Function, a: Id, b: Id) -> Id {
        self.call(function, [a, b, b])
    }

    pub(super) fn call(&mut self, function: Function, arguments: [Id; 3]) -> Id {
        let known =
            |id: Id| if let Value::Constant(bits) = self.values[id] { Some(f64::from_bits(bits)) } else { None };
        match (function, arguments.map(known)) {
            (_, [Some(a), Some(b), Some(c)]) => self.constant(function.apply(a, b, c)),
            (Function::Select, [Some(condition), ..]) => arguments[if condition.abs() > 0.0 { 1 } else { 2 }],
            (Function::Select, _) if arguments[1] == arguments[2] => arguments[1],
            _ => self.add(Value::Call(function, arguments)),
        }
    }

    /// Keeps what the output needs, now or in a later frame. `next` is each state's value for the next frame.
    pub(super) fn finish(self, output: Id, next: &[Id], state_names: Vec<String>) -> Program {
        let (mut is_needed, mut waiting) = (vec![false; self.values.len()], vec![output]);
        while let Some(id) = waiting.pop() {
            match self.values[id] {
                _ if std::mem::replace(&mut is_needed[id], true) => {}
                Value::Call(_, arguments) => waiting.extend(arguments),
                Value::State(state) => waiting.push(next[state]),
                _ => {}
            }
        }
        let (mut values, mut states, mut places) = (Vec::new(), Vec::new(), vec![0; self.values.len()]);
        for (id, value) in self.values.into_iter().enumerate().filter(|(id, _)| is_needed[*id]) {
            places[id] = values.len();
            values.push(match value {
                Value::Call(function, arguments) => Value::Call(function, arguments.map(|id| places[id])),
                Value::State(state) => {
                    states.push((places[id], next[state]));
                    value
                }
                other => other,
            });
        }
        states.iter_mut().for_each(|state| state.1 = places[state.1]);
        Program { values, output: places[output], states, state_names }
    }
}
