//! Making closures, calling and returning.

use g1gc::{Gc, GcMap, Identity};

use super::fiber::Frame;
use super::{Machine, Result, fault};
use crate::bytecode::Capture;
use crate::object::{Closure, Function, Instance};
use crate::value::Value;

const MAX_FRAMES: usize = 16_384;

impl<'gc> Machine<'_, 'gc> {
    pub(super) fn push_closure(&mut self, function: Gc<'gc, Function<'gc>>, maker: Frame<'gc>) {
        let upvalues = self.cx.alloc_slice(function.captures.len(), |index| match function.captures[index] {
            Capture::Local(slot) => self.fiber.capture(self.cx, maker.base + usize::from(slot)),
            Capture::Upvalue(index) => maker.closure.upvalues[usize::from(index)],
        });
        self.fiber.push(Value::Closure(Identity(self.cx.alloc(Closure { function, upvalues }))));
    }

    /// The arguments are on top of the stack. The slot under them is for `this`, and then for the result.
    #[inline(always)]
    pub(super) fn call(&mut self, callee: Value<'gc>, arguments: u8) -> Result<()> {
        match callee {
            Value::Closure(Identity(closure)) => self.enter(closure, arguments),
            Value::Method(Identity(bound)) => {
                *self.fiber.peek(arguments) = bound.receiver;
                self.enter(bound.method, arguments)
            }
            Value::Class(Identity(class)) => {
                let instance = self.cx.alloc(Instance { class, fields: GcMap::new() });
                *self.fiber.peek(arguments) = Value::Instance(Identity(instance));
                match class.methods.get(&self.world.init) {
                    Some(init) => self.enter(init, arguments),
                    None => check_arity(0, arguments),
                }
            }
            Value::Clock => {
                self.fiber.stack.truncate(self.fiber.stack.len() - usize::from(arguments));
                *self.fiber.peek(0) =
                    Value::Number(self.world.started.map_or(0.0, |at| at.elapsed().as_secs_f64()));
                Ok(())
            }
            _ => Err(fault("Can only call functions and classes.")),
        }
    }

    #[inline(always)]
    pub(super) fn return_from(&mut self, frame: Frame<'gc>) {
        let result = self.fiber.pop();
        self.fiber.truncate(self.cx, frame.base);
        self.fiber.push(result);
        self.fiber.frames.pop();
    }

    #[inline(always)]
    fn enter(&mut self, closure: Gc<'gc, Closure<'gc>>, arguments: u8) -> Result<()> {
        check_arity(closure.function.arity, arguments)?;
        if self.fiber.frames.len() == MAX_FRAMES {
            return Err(fault("Stack overflow."));
        }
        let base = self.fiber.stack.len() - usize::from(arguments) - 1;
        self.fiber.frames.push(Frame { closure, next: 0, base });
        Ok(())
    }
}

#[inline]
fn check_arity(arity: u8, arguments: u8) -> Result<()> {
    if arity == arguments {
        Ok(())
    } else {
        Err(fault(format!("Expected {arity} arguments but got {arguments}.")))
    }
}
