//! The interpreter of `examples/lisp/eval.rs`, on `Rc` and `RefCell`. It leaks every cycle.

use std::cell::RefCell;
use std::rc::Rc;

use super::depth::Call;
use super::syntax::{self, Expr, Lambda, Place};

#[derive(Clone)]
enum Value {
    Nil,
    Int(i64),
    Pair(Rc<(Value, Value)>),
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

fn eval(expr: &'static Expr, frame: &Rc<Frame>) -> Outcome {
    match expr {
        Expr::Int(n) => Ok(Value::Int(*n)),
        Expr::Var(place) => Ok(with_variable(frame, *place, |cell| cell.borrow().clone())),
        Expr::Lambda(code) => Ok(Value::Closure(Rc::new(Closure { code, frame: frame.clone() }))),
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
            closure.code.body.iter().try_fold(Value::Nil, |_, expr| eval(expr, &frame))
        }
        _ => Err(Error::Fault("a value was called that is no function of so many arguments")),
    }
}

fn exactly<const N: usize>(arguments: &[Value]) -> Result<&[Value; N], Error> {
    arguments.try_into().map_err(|_| Error::Fault("a builtin got the wrong number of arguments"))
}

/// Runs a builtin that calls nothing.
fn plain<const N: usize>(arguments: &[Value], code: impl Fn(&[Value; N]) -> Outcome) -> Outcome {
    code(exactly(arguments)?)
}

fn int(value: &Value) -> Result<i64, Error> {
    if let Value::Int(n) = value { Ok(*n) } else { Err(Error::Fault("a number was expected")) }
}

fn pair(value: &Value) -> Result<&(Value, Value), Error> {
    if let Value::Pair(pair) = value { Ok(pair) } else { Err(Error::Fault("a pair was expected")) }
}

fn map(arguments: &[Value]) -> Outcome {
    let [function, list] = exactly(arguments)?;
    let Value::Pair(pair) = list else { return Ok(Value::Nil) };
    let head = apply(function, std::slice::from_ref(&pair.0))?;
    let tail = apply(&Value::Builtin(map), &[function.clone(), pair.1.clone()])?;
    Ok(Value::Pair(Rc::new((head, tail))))
}

/// Calls a function with each number below a count, and adds the results up.
fn sum_over(arguments: &[Value]) -> Outcome {
    let ([count, function], mut sum) = (exactly(arguments)?, 0i64);
    for n in 0..int(count)? {
        sum = sum.wrapping_add(int(&apply(function, &[Value::Int(n)])?)?);
    }
    Ok(Value::Int(sum))
}

fn compose(both: &[Value; 2]) -> Outcome {
    let [outer, inner] = both.clone();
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

const BUILTINS: [(&str, Builtin); 12] = [
    ("nil", |all| plain(all, |[]| Ok(Value::Nil))),
    ("+", |all| plain(all, |[a, b]| Ok(Value::Int(int(a)?.wrapping_add(int(b)?))))),
    ("-", |all| plain(all, |[a, b]| Ok(Value::Int(int(a)?.wrapping_sub(int(b)?))))),
    ("<", |all| plain(all, |[a, b]| Ok(if int(a)? < int(b)? { b.clone() } else { Value::Nil }))),
    ("cons", |all| plain(all, |[a, b]| Ok(Value::Pair(Rc::new((a.clone(), b.clone())))))),
    ("car", |all| plain(all, |[a]| Ok(pair(a)?.0.clone()))),
    ("cdr", |all| plain(all, |[a]| Ok(pair(a)?.1.clone()))),
    ("compose", |all| plain(all, compose)),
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
