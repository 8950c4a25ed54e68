//! The interpreter of `examples/lisp/eval.rs`, on `Rc` and `RefCell`. It leaks every cycle.

use std::cell::RefCell;
use std::rc::Rc;

use super::depth::Call;
use super::syntax::{self, Expr, Lambda, Operator, Place};

#[derive(Clone)]
enum Value {
    Nil,
    Int(i64),
    Pair(Rc<[Value; 2]>),
    Closure(Rc<Closure>),
    Builtin(Builtin),
    Native(Rc<Native>),
}

/// A frame is one allocation, whatever its size.
type Frame = [RefCell<Value>];
type Native = Box<dyn Fn(&[Value]) -> Outcome>;
type Outcome = Result<Value, Error>;
type Builtin = fn(&[Value]) -> Outcome;

struct Closure {
    code: &'static Lambda,
    frame: Rc<Frame>,
}

enum Error {
    Thrown(Value),
    Fault(&'static str),
}

/// A frame's first slot has the closure that was called, and so its parent.
fn with_variable<R>(frame: &Frame, place: Place, then: impl FnOnce(&RefCell<Value>) -> R) -> R {
    if place.up == 0 {
        return then(&frame[place.slot]);
    }
    let Value::Closure(closure) = &*frame[0].borrow() else { unreachable!() };
    with_variable(&closure.frame, Place { up: place.up - 1, ..place }, then)
}

fn operate(operator: Operator, a: Value, b: Value) -> Outcome {
    Ok(match (operator, a, b) {
        (Operator::Add, Value::Int(a), Value::Int(b)) => Value::Int(a.wrapping_add(b)),
        (Operator::Subtract, Value::Int(a), Value::Int(b)) => Value::Int(a.wrapping_sub(b)),
        (Operator::Less, Value::Int(a), Value::Int(b)) => {
            if a < b {
                Value::Int(b)
            } else {
                Value::Nil
            }
        }
        (Operator::Cons, a, b) => Value::Pair(Rc::new([a, b])),
        (Operator::Part, Value::Pair(pair), Value::Int(side)) => pair[side as usize].clone(),
        _ => return Err(Error::Fault("an operator got a value of the wrong type")),
    })
}

/// Most expressions are a constant or a variable, which are not worth a call.
#[inline(always)]
fn eval(expr: &'static Expr, frame: &Rc<Frame>) -> Outcome {
    match expr {
        Expr::Int(n) => Ok(Value::Int(*n)),
        Expr::Var(place) => Ok(with_variable(frame, *place, |cell| cell.borrow().clone())),
        _ => compound(expr, frame),
    }
}

fn compound(expr: &'static Expr, frame: &Rc<Frame>) -> Outcome {
    match expr {
        Expr::Lambda(code) => Ok(Value::Closure(Rc::new(Closure { code, frame: frame.clone() }))),
        Expr::Operation(operator, operands) => {
            operate(*operator, eval(&operands[0], frame)?, eval(&operands[1], frame)?)
        }
        Expr::Set(place, value) => {
            let value = eval(value, frame)?;
            with_variable(frame, *place, |cell| cell.replace(value.clone()));
            Ok(value)
        }
        Expr::If(parts) => {
            let is_nil = matches!(eval(&parts[0], frame)?, Value::Nil);
            eval(&parts[if is_nil { 2 } else { 1 }], frame)
        }
        Expr::Call(callee, arguments) => {
            let callee = eval(callee, frame)?;
            let mut values = Vec::with_capacity(arguments.len());
            for argument in arguments {
                values.push(eval(argument, frame)?);
            }
            apply(&callee, &values)
        }
        _ => Ok(Value::Nil),
    }
}

fn apply(callee: &Value, arguments: &[Value]) -> Outcome {
    let _call = Call::begin().map_err(Error::Fault)?;
    match callee {
        Value::Builtin(code) => code(arguments),
        Value::Native(native) => native(arguments),
        Value::Closure(closure) if closure.code.arity == arguments.len() => {
            let first = |slot: usize| match slot.checked_sub(1) {
                None => callee.clone(),
                Some(index) => arguments.get(index).map_or(Value::Nil, Value::clone),
            };
            let frame = (0..closure.code.slots).map(|slot| RefCell::new(first(slot))).collect();
            closure.code.steps.iter().try_for_each(|step| eval(step, &frame).map(drop))?;
            eval(&closure.code.result, &frame)
        }
        _ => Err(Error::Fault("a value was called that is no function of so many arguments")),
    }
}

fn exactly<const N: usize>(arguments: &[Value]) -> Result<&[Value; N], Error> {
    arguments.try_into().map_err(|_| Error::Fault("a builtin got the wrong number of arguments"))
}

fn int(value: &Value) -> Result<i64, Error> {
    if let Value::Int(n) = value { Ok(*n) } else { Err(Error::Fault("a number was expected")) }
}

fn map(arguments: &[Value]) -> Outcome {
    let [function, list] = exactly(arguments)?;
    let Value::Pair(pair) = list else { return Ok(Value::Nil) };
    let head = apply(function, &pair[..1])?;
    let tail = apply(&Value::Builtin(map), &[function.clone(), pair[1].clone()])?;
    Ok(Value::Pair(Rc::new([head, tail])))
}

/// Calls a function with each number below a count, and adds the results up.
fn sum_over(arguments: &[Value]) -> Outcome {
    let ([count, function], mut sum) = (exactly(arguments)?, 0i64);
    for n in 0..int(count)? {
        sum = sum.wrapping_add(int(&apply(function, &[Value::Int(n)])?)?);
    }
    Ok(Value::Int(sum))
}

fn compose(arguments: &[Value]) -> Outcome {
    let [outer, inner] = exactly(arguments)?.clone();
    Ok(Value::Native(Rc::new(Box::new(move |arguments| {
        apply(&inner, arguments).and_then(|value| apply(&outer, &[value]))
    }))))
}

fn catch(arguments: &[Value]) -> Outcome {
    let [body, handler] = exactly(arguments)?;
    match apply(body, &[]) {
        Err(Error::Thrown(value)) => apply(handler, &[value]),
        outcome => outcome,
    }
}

const BUILTINS: [(&str, Builtin); 5] = [
    ("compose", compose),
    ("throw", |all| Err(Error::Thrown(exactly::<1>(all)?[0].clone()))),
    ("catch", catch),
    ("map", map),
    ("sum-over", sum_over),
];

/// Runs a program, whose last expression must give a number.
pub fn run(text: &str) -> Result<i64, String> {
    let code = syntax::parse(text, &BUILTINS.map(|(name, _)| name))?;
    let program = Value::Closure(Rc::new(Closure { code, frame: Rc::new([]) }));
    let builtins = BUILTINS.map(|(_, code)| Value::Builtin(code));
    apply(&program, &builtins).and_then(|result| int(&result)).map_err(|error| match error {
        Error::Thrown(_) => "nothing caught a thrown value".into(),
        Error::Fault(message) => message.into(),
    })
}
