//! Reads a script's expressions, with JavaScript's precedence.

use super::super::functions::{CONSTANTS, Function};
use super::super::lexer::Class;
use super::super::program::{Id, Value};
use super::{Parser, Type, Typed};
use crate::error::{Result, unknown};

/// From the loosest to the tightest. All group to the left.
const OPERATORS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!=", "===", "!=="],
    &["<", "<=", ">", ">="],
    &["<<", ">>", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const PREFIXES: [&str; 4] = ["-", "+", "!", "~"];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Typed> {
        self.nested(|parser| {
            let condition = parser.operations(0)?;
            if !parser.eat("?") {
                return Ok(condition);
            }
            let yes = parser.expression()?;
            parser.expect(":")?;
            let no = parser.expression()?;
            Ok(parser.select(condition, yes, no))
        })
    }

    /// Operands joined by operators of at least this rank.
    fn operations(&mut self, least: usize) -> Result<Typed> {
        let mut left = self.power()?;
        loop {
            let operator = self.peek().text;
            let Some(rank) = OPERATORS.iter().position(|rank| rank.contains(&operator)).filter(|&rank| rank >= least)
            else {
                return Ok(left);
            };
            self.at += 1;
            let right = self.nested(|parser| parser.operations(rank + 1))?;
            left = self.operate(operator, left, right);
        }
    }

    fn power(&mut self) -> Result<Typed> {
        let has_prefix = PREFIXES.contains(&self.peek().text);
        let base = self.prefixed()?;
        if !self.eat("**") {
            return Ok(base);
        }
        if has_prefix {
            return Err(self.error_behind("put brackets around the base of **, or around the power"));
        }
        let exponent = self.nested(Self::power)?;
        Ok(self.operate("**", base, exponent))
    }

    fn prefixed(&mut self) -> Result<Typed> {
        let Some(prefix) = PREFIXES.into_iter().find(|prefix| self.eat(prefix)) else { return self.operand() };
        let operand = self.nested(Self::prefixed)?;
        Ok(match prefix {
            "!" => self.not(operand.value),
            "+" => self.typed(operand.value, Type::Number),
            "-" => self.number(Function::Negate, operand.value, operand.value),
            _ => self.operate(prefix, operand, operand),
        })
    }

    fn operand(&mut self) -> Result<Typed> {
        let token = self.peek();
        let (value, type_) = match (token.class, token.text) {
            (Class::Number(value), _) => (value, Type::Number),
            (_, "NaN") => (f64::NAN, Type::Number),
            (_, "Infinity") => (f64::INFINITY, Type::Number),
            (_, "true" | "false") => (f64::from(token.text == "true"), Type::Boolean),
            _ if self.eat("Math") => return self.math(),
            _ if self.eat("(") => return self.expression().and_then(|inside| self.expect(")").map(|()| inside)),
            (Class::Name, _) => return self.place().map(|place| *self.cell(place)),
            _ => return Err(self.expected("a value")),
        };
        self.at += 1;
        Ok(self.literal(value, type_))
    }

    fn math(&mut self) -> Result<Typed> {
        self.expect(".")?;
        let name = self.name()?;
        if let Some(&(_, value)) = CONSTANTS.iter().find(|constant| constant.0 == name) {
            return Ok(self.literal(value, Type::Number));
        }
        let Some((count, function)) = Function::named(name) else {
            let names = Function::all().map(|entry| entry.0).chain(CONSTANTS.iter().map(|constant| constant.0));
            return Err(self.error_behind(unknown("Math function", name, names)));
        };
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            arguments.push(self.expression()?.value);
            if self.peek().text != ")" && !self.eat(",") {
                return Err(self.expected("\")\""));
            }
        }
        let value = match (name, &arguments[..]) {
            ("random", []) => {
                let [frame, channel] = [Value::Frame, Value::Channel].map(|value| self.builder.add(value));
                let call_site = self.builder.constant((self.at * crate::limits::CHANNELS) as f64);
                let stream = self.builder.binary(Function::Add, call_site, channel);
                self.builder.binary(function, frame, stream)
            }
            ("hypot", &[only]) => self.builder.binary(Function::Abs, only, only),
            ("max" | "min" | "hypot", [first, rest @ ..]) => {
                rest.iter().fold(*first, |a, &b| self.builder.binary(function, a, b))
            }
            ("max" | "min" | "hypot", []) => return Err(self.error_behind(format!("Math.{name} needs an argument"))),
            (_, given) if given.len() == count => self.builder.binary(function, given[0], given[count - 1]),
            (_, given) => {
                return Err(self.error_behind(format!("Math.{name} takes {count} arguments, not {}", given.len())));
            }
        };
        Ok(self.typed(value, Type::Number))
    }

    fn number(&mut self, function: Function, a: Id, b: Id) -> Typed {
        let value = self.builder.binary(function, a, b);
        self.typed(value, Type::Number)
    }

    fn not(&mut self, value: Id) -> Typed {
        let [zero, one] = [0.0, 1.0].map(|value| self.builder.constant(value));
        let value = self.builder.call(Function::Select, [value, zero, one]);
        self.typed(value, Type::Boolean)
    }

    pub(super) fn operate(&mut self, operator: &str, a: Typed, b: Typed) -> Typed {
        let truth = match operator {
            "&&" => return self.select(a, b, a),
            "||" => return self.select(a, a, b),
            "<" => self.builder.binary(Function::Less, a.value, b.value),
            ">" => self.builder.binary(Function::Less, b.value, a.value),
            "<=" => self.builder.binary(Function::LessOrEqual, a.value, b.value),
            ">=" => self.builder.binary(Function::LessOrEqual, b.value, a.value),
            "==" | "===" => self.equal(a, b, operator.len() == 3),
            "!=" | "!==" => {
                let equal = self.equal(a, b, operator.len() == 3);
                self.not(equal).value
            }
            _ => {
                let (_, function) =
                    Function::named(if operator == "**" { "pow" } else { operator }).expect("the lexer knows it");
                return self.number(function, a.value, b.value);
            }
        };
        self.typed(truth, Type::Boolean)
    }

    fn equal(&mut self, a: Typed, b: Typed, is_strict: bool) -> Id {
        let builder = &mut self.builder;
        let [zero, undefined] = [0.0, f64::from(Type::Undefined as u8)].map(|value| builder.constant(value));
        let same_type = builder.binary(Function::Equal, a.type_, b.type_);
        let mut same = builder.binary(Function::Equal, a.value, b.value);
        if is_strict {
            same = builder.call(Function::Select, [same_type, same, zero]);
        }
        let is_undefined = builder.binary(Function::Equal, a.type_, undefined);
        builder.call(Function::Select, [is_undefined, same_type, same])
    }
}
