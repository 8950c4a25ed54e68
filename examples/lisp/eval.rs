//! The interpreter. Any use of `m` may collect. So a result comes back with the scope that it is good in, and what has
//! to last across another call is held.

use g1gc::{Gc, GcCopyCell, GcProc, Held, Mutator, Root, Scope, Trace};

use super::depth::Call;
use super::syntax::{self, Expr, Lambda, Operator, Place};

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Nil,
    Int(i64),
    Pair(Gc<'gc, [Value<'gc>; 2]>),
    Closure(Gc<'gc, Closure<'gc>>),
    Builtin(#[trace(skip)] Builtin),
    Native(GcProc<'gc, [Kept], Result<Kept, Error>>),
}

/// A frame is one object, whatever its size, and is read without a lock.
type Frame<'gc> = [GcCopyCell<Value<'gc>>];
type Kept = Held<Value<'static>>;
type Outcome<'gc> = Result<(Scope<'gc>, Value<'gc>), Error>;
type Builtin = for<'gc> fn(&'gc mut Mutator, &[Kept]) -> Outcome<'gc>;

#[derive(Trace)]
struct Closure<'gc> {
    code: &'static Lambda,
    frame: Gc<'gc, Frame<'gc>>,
}

enum Error {
    Thrown(Kept),
    Fault(&'static str),
}

/// A frame's first slot has the closure that was called, and so its parent.
fn variable<'gc>(mut frame: Gc<'gc, Frame<'gc>>, place: Place) -> &'gc GcCopyCell<Value<'gc>> {
    for _ in 0..place.up {
        let Value::Closure(closure) = frame[0].get() else { unreachable!() };
        frame = closure.frame;
    }
    &Gc::as_ref(frame)[place.slot]
}

fn keep(outcome: Outcome<'_>) -> Result<Kept, Error> {
    outcome.map(|(cx, value)| cx.hold(value))
}

/// Makes a value in a new scope.
#[inline(always)]
fn fresh<'gc>(m: &'gc mut Mutator, make: impl FnOnce(Scope<'gc>) -> Value<'gc>) -> Outcome<'gc> {
    let cx = m.scope();
    Ok((cx, make(cx)))
}

fn operate<'gc>(cx: Scope<'gc>, operator: Operator, a: Value<'gc>, b: Value<'gc>) -> Outcome<'gc> {
    match (operator, a, b) {
        (Operator::Add, Value::Int(a), Value::Int(b)) => Ok((cx, Value::Int(a.wrapping_add(b)))),
        (Operator::Subtract, Value::Int(a), Value::Int(b)) => Ok((cx, Value::Int(a.wrapping_sub(b)))),
        (Operator::Less, Value::Int(a), Value::Int(b)) => {
            Ok((cx, if a < b { Value::Int(b) } else { Value::Nil }))
        }
        (Operator::Cons, a, b) => Ok((cx, Value::Pair(cx.alloc([a, b])))),
        (Operator::Part, Value::Pair(pair), Value::Int(side)) => Ok((cx, pair[side as usize])),
        _ => Err(Error::Fault("an operator got a value of the wrong type")),
    }
}

/// Most expressions are a constant or a variable, which are not worth a call.
#[inline(always)]
fn eval<'gc>(m: &'gc mut Mutator, expr: &'static Expr, frame: &Root<Frame<'static>>) -> Outcome<'gc> {
    match expr {
        Expr::Int(n) => Ok((m.scope(), Value::Int(*n))),
        Expr::Var(place) => fresh(m, |cx| variable(frame.get(cx), *place).get()),
        _ => compound(m, expr, frame),
    }
}

fn compound<'gc>(m: &'gc mut Mutator, expr: &'static Expr, frame: &Root<Frame<'static>>) -> Outcome<'gc> {
    match expr {
        Expr::Lambda(code) => fresh(m, |cx| Value::Closure(cx.alloc(Closure { code, frame: frame.get(cx) }))),
        Expr::Operation(operator, operands) => {
            let (a, (cx, b)) = (keep(eval(m, &operands[0], frame))?, eval(m, &operands[1], frame)?);
            operate(cx, *operator, a.get(cx), b)
        }
        Expr::Set(place, value) => {
            eval(m, value, frame).inspect(|&(cx, value)| variable(frame.get(cx), *place).set(cx, value))
        }
        Expr::If(parts) => {
            let is_nil = matches!(eval(m, &parts[0], frame)?.1, Value::Nil);
            eval(m, &parts[if is_nil { 2 } else { 1 }], frame)
        }
        Expr::Call(callee, arguments) => {
            let callee = keep(eval(m, callee, frame))?;
            let mut values = Vec::with_capacity(arguments.len());
            for argument in arguments {
                values.push(keep(eval(m, argument, frame))?);
            }
            apply(m, &callee, &values)
        }
        _ => Ok((m.scope(), Value::Nil)),
    }
}

fn apply<'gc>(m: &'gc mut Mutator, callee: &Kept, arguments: &[Kept]) -> Outcome<'gc> {
    let (_call, cx) = (Call::begin().map_err(Error::Fault)?, m.scope());
    match callee.get(cx) {
        Value::Builtin(code) => code(m, arguments),
        Value::Native(native) => {
            cx.hold(native).call(m, arguments).and_then(|kept| fresh(m, |cx| kept.get(cx)))
        }
        Value::Closure(closure) if closure.code.arity == arguments.len() => {
            let first = |slot: usize| match slot.checked_sub(1) {
                None => Value::Closure(closure),
                Some(index) => arguments.get(index).map_or(Value::Nil, |value| value.get(cx)),
            };
            let Lambda { slots, steps, result, .. } = closure.code;
            let frame = cx.root(cx.alloc_slice(*slots, |slot| GcCopyCell::new(first(slot))));
            steps.iter().try_for_each(|step| eval(m, step, &frame).map(drop))?;
            eval(m, result, &frame)
        }
        _ => Err(Error::Fault("a value was called that is no function of so many arguments")),
    }
}

fn exactly<const N: usize>(arguments: &[Kept]) -> Result<&[Kept; N], Error> {
    arguments.try_into().map_err(|_| Error::Fault("a builtin got the wrong number of arguments"))
}

fn int(value: Value<'_>) -> Result<i64, Error> {
    if let Value::Int(n) = value { Ok(n) } else { Err(Error::Fault("a number was expected")) }
}

fn map<'gc>(m: &'gc mut Mutator, arguments: &[Kept]) -> Outcome<'gc> {
    let ([function, list], cx) = (exactly(arguments)?, m.scope());
    let Value::Pair(pair) = list.get(cx) else { return Ok((m.scope(), Value::Nil)) };
    let [again, function, head, tail] =
        [Value::Builtin(map), function.get(cx), pair[0], pair[1]].map(|v| cx.hold(v));
    let (head, (cx, tail)) = (keep(apply(m, &function, &[head]))?, apply(m, &again, &[function, tail])?);
    Ok((cx, Value::Pair(cx.alloc([head.get(cx), tail]))))
}

/// Calls a function with each number below a count, and adds the results up.
fn sum_over<'gc>(m: &'gc mut Mutator, arguments: &[Kept]) -> Outcome<'gc> {
    let ([count, function], mut sum) = (exactly(arguments)?, 0i64);
    for n in 0..int(count.get(m.scope()))? {
        let n = m.scope().hold(Value::Int(n));
        sum = sum.wrapping_add(int(apply(m, function, &[n])?.1)?);
    }
    Ok((m.scope(), Value::Int(sum)))
}

fn compose<'gc>(m: &'gc mut Mutator, arguments: &[Kept]) -> Outcome<'gc> {
    let ([outer, inner], cx) = (exactly(arguments)?, m.scope());
    let composed = GcProc::new(cx, [outer.get(cx), inner.get(cx)], |m, both, arguments| {
        let cx = m.scope();
        let [outer, inner] = both.get(cx).map(|function| cx.hold(function));
        keep(apply(m, &inner, arguments)).and_then(|value| keep(apply(m, &outer, &[value])))
    });
    Ok((cx, Value::Native(composed)))
}

fn catch<'gc>(m: &'gc mut Mutator, arguments: &[Kept]) -> Outcome<'gc> {
    let [body, handler] = exactly(arguments)?;
    match keep(apply(m, body, &[])) {
        Err(Error::Thrown(value)) => apply(m, handler, &[value]),
        outcome => outcome.and_then(|kept| fresh(m, |cx| kept.get(cx))),
    }
}

const BUILTINS: [(&str, Builtin); 5] = [
    ("compose", compose),
    ("throw", |_, all| Err(Error::Thrown(exactly::<1>(all)?[0].clone()))),
    ("catch", catch),
    ("map", map),
    ("sum-over", sum_over),
];

/// Runs a program, whose last expression must give a number.
pub fn run(m: &mut Mutator, text: &str) -> Result<i64, String> {
    let (code, cx) = (syntax::parse(text, &BUILTINS.map(|(name, _)| name))?, m.scope());
    let frame = cx.alloc_slice(0, |_| GcCopyCell::new(Value::Nil));
    let program = cx.hold(Value::Closure(cx.alloc(Closure { code, frame })));
    let builtins = BUILTINS.map(|(_, code)| cx.hold(Value::Builtin(code)));
    apply(m, &program, &builtins).and_then(|(_, result)| int(result)).map_err(|error| match error {
        Error::Thrown(_) => "nothing caught a thrown value".into(),
        Error::Fault(message) => message.into(),
    })
}
