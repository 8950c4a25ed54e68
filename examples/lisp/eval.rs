//! The interpreter. Any `m.scope()` may collect, so what has to last across a call is held.

use g1gc::{Gc, GcCopyCell, GcProc, Held, Mutator, Root, Scope, Trace};

use super::depth::Call;
use super::syntax::{self, Expr, Lambda, Place};

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Nil,
    Int(i64),
    Pair(Gc<'gc, (Value<'gc>, Value<'gc>)>),
    Closure(Gc<'gc, Closure<'gc>>),
    Builtin(#[trace(skip)] Builtin),
    Native(GcProc<'gc, [Kept], Outcome>),
}

/// A frame is one object, whatever its size, and is read without a lock.
type Frame<'gc> = [GcCopyCell<Value<'gc>>];
type Kept = Held<Value<'static>>;
type Outcome = Result<Kept, Error>;
type Builtin = fn(&mut Mutator, &[Kept]) -> Outcome;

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

fn eval(m: &mut Mutator, expr: &'static Expr, frame: &Root<Frame<'static>>) -> Outcome {
    let cx = m.scope();
    match expr {
        Expr::Int(n) => Ok(cx.hold(Value::Int(*n))),
        Expr::Var(place) => Ok(cx.hold(variable(frame.get(cx), *place).get())),
        Expr::Lambda(code) => Ok(cx.hold(Value::Closure(cx.alloc(Closure { code, frame: frame.get(cx) })))),
        Expr::Set(place, value) => {
            let (value, cx) = (eval(m, value, frame)?, m.scope());
            variable(frame.get(cx), *place).set(cx, value.get(cx));
            Ok(value)
        }
        Expr::If(parts) => {
            let is_nil = matches!(eval(m, &parts[0], frame)?.get(m.scope()), Value::Nil);
            eval(m, &parts[if is_nil { 2 } else { 1 }], frame)
        }
        Expr::Call(callee, arguments) => {
            let callee = eval(m, callee, frame)?;
            let mut values = Vec::with_capacity(arguments.len());
            for argument in arguments {
                values.push(eval(m, argument, frame)?);
            }
            apply(m, &callee, &values)
        }
    }
}

fn apply(m: &mut Mutator, callee: &Kept, arguments: &[Kept]) -> Outcome {
    let (_call, cx) = (Call::begin().map_err(Error::Fault)?, m.scope());
    match callee.get(cx) {
        Value::Builtin(code) => code(m, arguments),
        Value::Native(native) => cx.hold(native).call(m, arguments),
        Value::Closure(closure) if closure.code.arity == arguments.len() => {
            let first = |slot: usize| match slot.checked_sub(1) {
                None => Value::Closure(closure),
                Some(index) => arguments.get(index).map_or(Value::Nil, |value| value.get(cx)),
            };
            let frame = cx.root(cx.alloc_slice(closure.code.slots, |slot| GcCopyCell::new(first(slot))));
            closure.code.body.iter().try_fold(cx.hold(Value::Nil), |_, expr| eval(m, expr, &frame))
        }
        _ => Err(Error::Fault("a value was called that is no function of so many arguments")),
    }
}

fn exactly<const N: usize>(arguments: &[Kept]) -> Result<&[Kept; N], Error> {
    arguments.try_into().map_err(|_| Error::Fault("a builtin got the wrong number of arguments"))
}

/// Runs a builtin that calls nothing, and so can do with plain values.
fn plain<const N: usize>(
    m: &mut Mutator,
    arguments: &[Kept],
    code: impl for<'gc> Fn(Scope<'gc>, [Value<'gc>; N]) -> Result<Value<'gc>, Error>,
) -> Outcome {
    let cx = m.scope();
    Ok(cx.hold(code(cx, exactly(arguments)?.each_ref().map(|value| value.get(cx)))?))
}

fn int(value: Value<'_>) -> Result<i64, Error> {
    if let Value::Int(n) = value { Ok(n) } else { Err(Error::Fault("a number was expected")) }
}

fn pair(value: Value<'_>) -> Result<(Value<'_>, Value<'_>), Error> {
    if let Value::Pair(pair) = value { Ok(*pair) } else { Err(Error::Fault("a pair was expected")) }
}

fn map(m: &mut Mutator, arguments: &[Kept]) -> Outcome {
    let ([function, list], cx) = (exactly(arguments)?, m.scope());
    let Value::Pair(pair) = list.get(cx) else { return Ok(cx.hold(Value::Nil)) };
    let (head, tail, again) = (cx.hold(pair.0), cx.hold(pair.1), cx.hold(Value::Builtin(map)));
    let (head, tail) = (apply(m, function, &[head])?, apply(m, &again, &[function.clone(), tail])?);
    plain(m, &[head, tail], |cx, [head, tail]| Ok(Value::Pair(cx.alloc((head, tail)))))
}

/// Calls a function with each number below a count, and adds the results up.
fn sum_over(m: &mut Mutator, arguments: &[Kept]) -> Outcome {
    let ([count, function], mut sum) = (exactly(arguments)?, 0i64);
    for n in 0..int(count.get(m.scope()))? {
        let n = m.scope().hold(Value::Int(n));
        sum = sum.wrapping_add(int(apply(m, function, &[n])?.get(m.scope()))?);
    }
    Ok(m.scope().hold(Value::Int(sum)))
}

fn compose<'gc>(cx: Scope<'gc>, [outer, inner]: [Value<'gc>; 2]) -> Result<Value<'gc>, Error> {
    Ok(Value::Native(GcProc::new(cx, [outer, inner], |m, both, arguments| {
        let cx = m.scope();
        let [outer, inner] = both.get(cx).map(|function| cx.hold(function));
        apply(m, &inner, arguments).and_then(|value| apply(m, &outer, &[value]))
    })))
}

fn catch(m: &mut Mutator, arguments: &[Kept]) -> Outcome {
    let [body, handler] = exactly(arguments)?;
    match apply(m, body, &[]) {
        Err(Error::Thrown(value)) => apply(m, handler, &[value]),
        outcome => outcome,
    }
}

const BUILTINS: [(&str, Builtin); 12] = [
    ("nil", |m, all| plain(m, all, |_, []| Ok(Value::Nil))),
    ("+", |m, all| plain(m, all, |_, [a, b]| Ok(Value::Int(int(a)?.wrapping_add(int(b)?))))),
    ("-", |m, all| plain(m, all, |_, [a, b]| Ok(Value::Int(int(a)?.wrapping_sub(int(b)?))))),
    ("<", |m, all| plain(m, all, |_, [a, b]| Ok(if int(a)? < int(b)? { b } else { Value::Nil }))),
    ("cons", |m, all| plain(m, all, |cx, [a, b]| Ok(Value::Pair(cx.alloc((a, b)))))),
    ("car", |m, all| plain(m, all, |_, [a]| Ok(pair(a)?.0))),
    ("cdr", |m, all| plain(m, all, |_, [a]| Ok(pair(a)?.1))),
    ("compose", |m, all| plain(m, all, compose)),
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
    apply(m, &program, &builtins).and_then(|result| int(result.get(m.scope()))).map_err(|error| match error {
        Error::Thrown(_) => "nothing caught a thrown value".into(),
        Error::Fault(message) => message.into(),
    })
}
