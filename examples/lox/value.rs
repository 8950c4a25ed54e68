//! What a variable can hold, and how it prints.

use std::fmt;

use g1gc::{Gc, Identity, Trace};

use crate::object::{BoundMethod, Class, Closure, Instance};
use crate::strings::Str;

/// Objects are equal only to themselves, which is what `Identity` gives the derived `PartialEq`.
///
/// Each variant holds nothing, or one word that is an integer or a pointer. Rust keeps such an enum in two registers.
/// With a `bool` or an `f64` in it, it would be copied through memory, which stalls the processor.
#[derive(Clone, Copy, PartialEq, Trace)]
pub enum Value<'gc> {
    Nil,
    False,
    True,
    Number(Number),
    String(Str<'gc>),
    /// The one native function.
    Clock,
    Closure(Identity<'gc, Closure<'gc>>),
    Class(Identity<'gc, Class<'gc>>),
    Instance(Identity<'gc, Instance<'gc>>),
    Method(Identity<'gc, BoundMethod<'gc>>),
}

/// The bits of an `f64`.
#[derive(Clone, Copy, Trace)]
pub struct Number(u64);

impl Number {
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.get() == other.get()
    }
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Value::Number(Number(number.to_bits()))
    }
}

impl From<bool> for Value<'_> {
    fn from(truth: bool) -> Self {
        if truth { Value::True } else { Value::False }
    }
}

impl<'gc> Value<'gc> {
    pub fn is_truthy(self) -> bool {
        !matches!(self, Value::Nil | Value::False)
    }

    pub fn as_class(self) -> Option<Gc<'gc, Class<'gc>>> {
        if let Value::Class(Identity(class)) = self { Some(class) } else { None }
    }

    pub fn as_instance(self) -> Option<Gc<'gc, Instance<'gc>>> {
        if let Value::Instance(Identity(instance)) = self { Some(instance) } else { None }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Value::Nil => f.write_str("nil"),
            Value::False => f.write_str("false"),
            Value::True => f.write_str("true"),
            Value::Number(number) => write_number(f, number.get()),
            Value::String(string) => string.fmt(f),
            Value::Clock => f.write_str("<native fn>"),
            Value::Closure(Identity(closure)) => closure.function.fmt(f),
            Value::Class(Identity(class)) => class.name.fmt(f),
            Value::Instance(Identity(instance)) => write!(f, "{} instance", instance.class.name),
            Value::Method(Identity(bound)) => bound.method.function.fmt(f),
        }
    }
}

/// As C's `%g` does: six significant digits, no trailing zeros, and an exponent if that is below -4 or above 5.
fn write_number(f: &mut fmt::Formatter<'_>, number: f64) -> fmt::Result {
    fn trimmed(digits: &str) -> &str {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
    }

    let scientific = format!("{number:.5e}");
    let Some((digits, exponent)) = scientific.split_once('e') else {
        let sign = if number.is_sign_negative() { "-" } else { "" };
        return write!(f, "{sign}{}", if number.is_nan() { "nan" } else { "inf" });
    };
    match exponent.parse::<i32>().map_err(|_| fmt::Error)? {
        exponent @ -4..6 => f.write_str(trimmed(&format!("{number:.*}", (5 - exponent) as usize))),
        exponent => write!(f, "{}e{exponent:+03}", trimmed(digits)),
    }
}
