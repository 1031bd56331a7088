//! Reads a script's statements, and builds its program as it goes.

mod expression;

use super::functions::Function;
use super::lexer::{self, Class, Token, error_at};
use super::program::{Builder, Id, Program, Value};
use crate::error::{Error, Result, quoted, unknown};

const MOST_NESTING: usize = 64;
const MOST_OPERATIONS: usize = 2_000;
/// Before those that nothing needs are dropped.
const MOST_VALUES: usize = 20 * MOST_OPERATIONS;

const GIVEN: [(&str, Value); 3] =
    [("input", Value::Input), ("channel", Value::Channel), ("sampleRate", Value::SampleRate)];
/// JavaScript's reserved words, and the names that a script's surroundings need.
const RESERVED: &str = "await break case catch class const continue debugger default delete do else enum export extends false finally \
    for function if implements import in instanceof interface let new null package private protected public return static super switch \
    this throw true try typeof var void while with yield arguments eval undefined NaN Infinity Math state __proto__";

pub(super) fn is_free_name(name: &str) -> bool {
    let is_name = name.chars().all(lexer::is_name_part) && name.starts_with(|first: char| !first.is_ascii_digit());
    is_name && name.len() <= 64 && !is_reserved(name) && name != "output" && GIVEN.iter().all(|given| given.0 != name)
}

pub(crate) fn is_reserved(name: &str) -> bool {
    RESERVED.split(' ').any(|word| word == name)
}

/// What `===` tells apart. All three are held as numbers, undefined as NaN.
#[derive(Clone, Copy)]
enum Type {
    Number,
    Boolean,
    Undefined,
}

/// A value and its `Type`. The type is nearly always a constant, and is dropped unless an equality asks for it.
#[derive(Clone, Copy, PartialEq)]
struct Typed {
    value: Id,
    type_: Id,
}

#[derive(Clone, Copy)]
struct Variable<'a> {
    name: &'a str,
    is_const: bool,
    now: Typed,
    /// The token that last used it.
    used_at: usize,
}

#[derive(Clone, Copy)]
enum Place {
    Variable(usize),
    State(usize),
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    builder: Builder,
    /// Those in scope, innermost last.
    variables: Vec<Variable<'a>>,
    /// The first variable and the first token of the innermost block.
    block: (usize, usize),
    states: Vec<(&'a str, Typed)>,
}

pub(super) fn parse<'a>(code: &'a str, params: impl Iterator<Item = &'a str>) -> Result<Program> {
    let (builder, variables, states) = Default::default();
    let mut parser =
        Parser { tokens: lexer::tokens(code)?, at: 0, depth: 0, builder, variables, block: (0, 0), states };
    let params = params.enumerate().map(|(index, name)| (name, Value::Param(index)));
    for (name, value) in [("output", Value::Constant(0))].into_iter().chain(GIVEN).chain(params) {
        let value = parser.builder.add(value);
        let now = parser.typed(value, Type::Number);
        parser.variables.push(Variable { name, is_const: false, now, used_at: 0 });
    }
    parser.block("")?;
    let next: Vec<Id> = parser.states.iter().flat_map(|(_, now)| [now.value, now.type_]).collect();
    let names = parser.states.iter().map(|state| state.0.to_owned()).collect();
    let program = parser.builder.finish(parser.variables[0].now.value, &next, names);
    if program.values.len() > MOST_OPERATIONS {
        return Err(too_large());
    }
    Ok(program)
}

fn too_large() -> Error {
    Error::new(format!("the script is past the limit of {MOST_OPERATIONS} operations in size"))
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.at += usize::from(is_next && self.peek().class != Class::End);
        is_next
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        error_at(self.peek().line, cause)
    }

    fn expected(&self, what: &str) -> Error {
        match self.peek() {
            Token { class: Class::End, .. } => self.error(format!("expected {what}, but the script ends")),
            token => self.error(format!("expected {what}, found {}", quoted(token.text))),
        }
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&quoted(text))) }
    }

    fn name(&mut self) -> Result<&'a str> {
        let token = self.peek();
        if token.class != Class::Name {
            return Err(self.expected("a name"));
        }
        self.at += 1;
        Ok(token.text)
    }

    /// An error about the token that was just taken.
    fn error_behind(&self, cause: impl std::fmt::Display) -> Error {
        error_at(self.tokens[self.at - 1].line, cause)
    }

    /// Keeps the stack and the program bounded.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MOST_NESTING {
            return Err(self.error(format!("past the limit of {MOST_NESTING} levels of nesting")));
        }
        if self.builder.values.len() > MOST_VALUES {
            return Err(too_large());
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn typed(&mut self, value: Id, type_: Type) -> Typed {
        Typed { value, type_: self.builder.constant(f64::from(type_ as u8)) }
    }

    fn literal(&mut self, value: f64, type_: Type) -> Typed {
        let value = self.builder.constant(value);
        self.typed(value, type_)
    }

    fn select(&mut self, condition: Typed, yes: Typed, no: Typed) -> Typed {
        let mut select = |yes, no| self.builder.call(Function::Select, [condition.value, yes, no]);
        Typed { value: select(yes.value, no.value), type_: select(yes.type_, no.type_) }
    }

    /// Statements up to `end`, which is empty for the end of the text.
    fn block(&mut self, end: &str) -> Result<()> {
        let outer = std::mem::replace(&mut self.block, (self.variables.len(), self.at));
        while !self.eat(end) {
            match self.peek().text {
                "" => return Err(self.expected(&quoted(end))),
                "const" | "let" => self.declaration()?,
                _ => self.statement()?,
            }
        }
        self.variables.truncate(std::mem::replace(&mut self.block, outer).0);
        Ok(())
    }

    fn declaration(&mut self) -> Result<()> {
        let is_const = self.name()? == "const";
        loop {
            let name = self.name()?;
            let clash = |parser: &Self, cause: &str| Err(parser.error_behind(format!("{} {cause}", quoted(name))));
            if is_reserved(name) || name == "output" {
                return clash(self, "cannot be declared; it is reserved");
            }
            let now = match self.eat("=") {
                true => self.expression()?,
                false if is_const => return Err(self.expected("\"=\" and the constant's value")),
                false => self.literal(f64::NAN, Type::Undefined),
            };
            match self.variables.iter().rposition(|variable| variable.name == name) {
                Some(index) if index >= self.block.0 => return clash(self, "is declared twice"),
                Some(index) if self.variables[index].used_at > self.block.1 => {
                    return clash(self, "is used before it is declared");
                }
                _ => self.variables.push(Variable { name, is_const, now, used_at: 0 }),
            }
            if !self.eat(",") {
                return self.end_of_statement();
            }
        }
    }

    fn end_of_statement(&mut self) -> Result<()> {
        let may_end = self.peek().starts_line || matches!(self.peek().text, "}" | "");
        // On the next line JavaScript would still read a bracket as a call.
        if self.eat(";") || (may_end && self.peek().text != "(") { Ok(()) } else { Err(self.expected("\";\"")) }
    }

    fn statement(&mut self) -> Result<()> {
        self.nested(|parser| match parser.peek().text {
            _ if parser.eat(";") => Ok(()),
            _ if parser.eat("{") => parser.block("}"),
            _ if parser.eat("if") => parser.branch(),
            "for" | "while" | "do" => Err(parser.error("a script has no loops; it runs once for each frame")),
            "var" => Err(parser.error("use let or const in place of var")),
            "const" | "let" => Err(parser.error("put { } around a declaration here")),
            _ => parser.assignment().and_then(|()| parser.end_of_statement()),
        })
    }

    fn branch(&mut self) -> Result<()> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        let before = self.snapshot();
        self.statement()?;
        let yes = self.snapshot();
        for (index, place) in self.places().enumerate() {
            *self.cell(place) =
                before.get(index).copied().unwrap_or_else(|| self.unchanged_state(index - self.variables.len()));
        }
        if self.eat("else") {
            self.statement()?;
        }
        for (index, place) in self.places().enumerate() {
            let yes = yes.get(index).copied().unwrap_or_else(|| self.unchanged_state(index - self.variables.len()));
            let no = *self.cell(place);
            if yes != no {
                *self.cell(place) = self.select(condition, yes, no);
            }
        }
        Ok(())
    }

    /// The variables, then the states, of which a branch may add more.
    fn places(&self) -> impl Iterator<Item = Place> + use<> {
        (0..self.variables.len()).map(Place::Variable).chain((0..self.states.len()).map(Place::State))
    }

    fn snapshot(&mut self) -> Vec<Typed> {
        self.places().map(|place| *self.cell(place)).collect()
    }

    fn cell(&mut self, place: Place) -> &mut Typed {
        match place {
            Place::Variable(index) => &mut self.variables[index].now,
            Place::State(index) => &mut self.states[index].1,
        }
    }

    fn unchanged_state(&mut self, index: usize) -> Typed {
        Typed { value: self.builder.add(Value::State(2 * index)), type_: self.builder.add(Value::State(2 * index + 1)) }
    }

    fn place(&mut self) -> Result<Place> {
        let name = self.name()?;
        if name == "state" {
            self.expect(".")?;
            let name = self.name()?;
            if name == "__proto__" {
                return Err(self.error_behind("\"__proto__\" is reserved"));
            }
            return Ok(Place::State(self.states.iter().position(|state| state.0 == name).unwrap_or_else(|| {
                let now = self.unchanged_state(self.states.len());
                self.states.push((name, now));
                self.states.len() - 1
            })));
        }
        match self.variables.iter().rposition(|variable| variable.name == name) {
            Some(index) => {
                self.variables[index].used_at = self.at;
                Ok(Place::Variable(index))
            }
            None if is_reserved(name) => {
                Err(self.error_behind(format!("{} cannot be used here in a script", quoted(name))))
            }
            None => {
                Err(self.error_behind(unknown("variable", name, self.variables.iter().map(|variable| variable.name))))
            }
        }
    }

    fn assignment(&mut self) -> Result<()> {
        let prefix = ["++", "--"].into_iter().find(|step| self.eat(step));
        let place = self.place()?;
        if let Place::Variable(index) = place
            && self.variables[index].is_const
        {
            return Err(
                self.error_behind(format!("{} is a const; declare it with let", quoted(self.variables[index].name)))
            );
        }
        let (old, token) = (*self.cell(place), self.peek());
        let step = prefix.or_else(|| ["++", "--"].into_iter().find(|step| !token.starts_line && self.eat(step)));
        let operator =
            token.text.strip_suffix('=').filter(|_| !["==", "===", "!=", "!==", "<=", ">="].contains(&token.text));
        *self.cell(place) = match (step, operator) {
            (Some(step), _) => {
                let one = self.literal(1.0, Type::Number);
                self.operate(&step[..1], old, one)
            }
            (None, Some(operator)) => {
                self.at += 1;
                let value = self.expression()?;
                if operator.is_empty() { value } else { self.operate(operator, old, value) }
            }
            (None, None) => return Err(self.expected("\"=\"")),
        };
        Ok(())
    }
}
