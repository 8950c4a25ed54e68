//! Runs compiled code.
//!
//! - `fiber`: the value stack and the call stack. `stack` is the first of those while it is in use.
//! - `execute`: what each instruction does. `calls` and `classes` have the longer ones.
//!
//! Nothing is collected during a scope, so a program runs as a series of them. That is easy because a Lox call is
//! not a Rust call: between any two instructions, all there is to know is in the [`World`], behind one root.

mod calls;
mod classes;
mod execute;
mod fiber;
mod stack;

use std::io::{self, Write};
use std::time::Instant;

use g1gc::{GcLock, Root, Scope, Trace};

use self::fiber::Fiber;
use crate::globals::Globals;
use crate::object::Closure;
use crate::strings::{Str, Strings};
use crate::value::Value;
use crate::{Failure, compiler};

/// An interpreter, whose globals last from one script to the next.
pub struct Lox {
    world: Root<World<'static>>,
}

#[derive(Trace)]
struct World<'gc> {
    globals: Globals<'gc>,
    strings: Strings<'gc>,
    init: Str<'gc>,
    /// WebAssembly without WASI has no clock, and there `clock()` stays at zero.
    started: Option<Instant>,
    /// Locked once for a whole scope, so that pushing and popping need no barrier.
    fiber: GcLock<Fiber<'gc>>,
}

/// The interpreter for the length of one scope.
struct Machine<'a, 'gc> {
    cx: Scope<'gc>,
    world: &'a World<'gc>,
    fiber: &'a mut Fiber<'gc>,
    out: &'a mut dyn Write,
}

/// How a turn or a scope ended, if not with an error.
#[derive(PartialEq)]
enum Progress {
    Running,
    Finished,
}

/// What stops a program. It is boxed to keep results small.
type Result<T> = std::result::Result<T, Box<Fault>>;

enum Fault {
    Lox(String),
    Io(io::Error),
}

#[cold]
fn fault(message: impl Into<String>) -> Box<Fault> {
    Box::new(Fault::Lox(message.into()))
}

#[cold]
fn undefined(what: &str, name: Str<'_>) -> Box<Fault> {
    fault(format!("Undefined {what} '{name}'."))
}

impl Lox {
    pub fn new() -> Lox {
        g1gc::scope(|cx| {
            let (globals, strings) = (Globals::default(), Strings::default());
            globals.named(cx, strings.intern(cx, "clock")).value.set(cx, Some(Value::Clock));
            let init = strings.intern(cx, "init");
            let started = (!cfg!(target_os = "unknown")).then(Instant::now);
            let world = World { globals, strings, init, started, fiber: GcLock::default() };
            Lox { world: cx.root(cx.alloc(world)) }
        })
    }

    pub fn interpret(&self, source: &str, out: &mut dyn Write) -> std::result::Result<(), Failure> {
        g1gc::scope(|cx| {
            let world = self.world.get(cx);
            let function =
                compiler::compile(cx, &world.strings, &world.globals, source).map_err(Failure::Compile)?;
            world.fiber.write(cx).start(cx.alloc(Closure { function, upvalues: cx.alloc_slice_copy(&[]) }));
            Ok::<_, Failure>(())
        })?;
        let outcome = self.run(out);
        out.flush()?;
        outcome.map_err(|fault| match *fault {
            Fault::Io(error) => error.into(),
            Fault::Lox(message) => {
                let trace = g1gc::scope(|cx| self.world.get(cx).fiber.write(cx).unwind(cx));
                Failure::Runtime(format!("{message}\n{trace}"))
            }
        })
    }

    fn run(&self, out: &mut dyn Write) -> Result<()> {
        // Yielding when asked is all that the collector needs. Scopes also start short and grow, so that under
        // `-XX:GCStressInterval` a small script meets many collections, and a long one still gets done.
        for turns in 1.. {
            let progress = g1gc::scope(|cx| {
                let world = self.world.get(cx);
                Machine { cx, world: &world, fiber: &mut world.fiber.write(cx), out }.execute(turns)
            });
            if progress? == Progress::Finished {
                break;
            }
        }
        Ok(())
    }
}
