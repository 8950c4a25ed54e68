//! The instruction loop.

use g1gc::Gc;

use super::fiber::Frame;
use super::{Fault, Machine, Progress, Result, fault};
use crate::bytecode::Op;
use crate::object::Constant;
use crate::strings::Str;
use crate::value::Value;

/// How a turn ends: the change of frame that has to wait until the current one is stored.
enum Next<'gc> {
    Resume,
    Call(Value<'gc>, u8),
    Return,
}

impl<'gc> Machine<'_, 'gc> {
    /// Runs up to `turns` turns, or until the collector wants the scope to end.
    pub(super) fn execute(&mut self, turns: u64) -> Result<Progress> {
        for _ in 0..turns {
            let Some(&(mut frame)) = self.fiber.frames.last() else { return Ok(Progress::Finished) };
            let next = self.turn(&mut frame);
            *self.fiber.frames.last_mut().expect("it was there before the turn") = frame;
            match next? {
                Next::Resume => {}
                Next::Call(callee, arguments) => self.call(callee, arguments)?,
                Next::Return => self.return_from(frame),
            }
            if self.cx.should_yield() {
                break;
            }
        }
        Ok(Progress::Yielded)
    }

    /// Runs one frame up to a call, a return, a jump backward or a concatenation. So a turn neither takes long nor
    /// allocates much.
    #[inline(always)]
    fn turn(&mut self, frame: &mut Frame<'gc>) -> Result<Next<'gc>> {
        let (cx, globals, closure) = (self.cx, &self.world.globals, frame.closure);
        let (code, constants) = (Gc::as_ref(closure.function.code), Gc::as_ref(closure.function.constants));
        let name = |index: u8| match constants[usize::from(index)] {
            Constant::String(name) => name,
            _ => unreachable!("the compiler stores every name as a string"),
        };
        loop {
            let (op, fiber) = (code[frame.next], &mut *self.fiber);
            frame.next += 1;
            match op {
                Op::Constant(index) => match constants[usize::from(index)] {
                    Constant::Number(number) => fiber.push(Value::Number(number)),
                    Constant::String(string) => fiber.push(Value::String(string)),
                    Constant::Function(function) => self.push_closure(function, *frame),
                },
                Op::Nil => fiber.push(Value::Nil),
                Op::Bool(truth) => fiber.push(Value::Bool(truth)),
                Op::Pop => _ = fiber.pop(),

                Op::GetLocal(slot) => fiber.push(fiber.stack[frame.base + usize::from(slot)]),
                Op::SetLocal(slot) => fiber.stack[frame.base + usize::from(slot)] = *fiber.peek(0),
                Op::GetUpvalue(index) => fiber.push(fiber.read(closure.upvalues[usize::from(index)])),
                Op::SetUpvalue(index) => {
                    let value = *fiber.peek(0);
                    fiber.write(cx, closure.upvalues[usize::from(index)], value);
                }
                Op::CloseUpvalue => fiber.truncate(cx, fiber.stack.len() - 1),
                Op::DefineGlobal(index) => _ = globals.insert(cx, name(index), fiber.pop()),
                Op::GetGlobal(index) => {
                    fiber.push(globals.get(&name(index)).ok_or_else(|| undefined(name(index)))?)
                }
                Op::SetGlobal(index) => {
                    let value = *fiber.peek(0);
                    globals.update(cx, name(index), |_| value).ok_or_else(|| undefined(name(index)))?;
                }
                Op::GetProperty(index) => self.get_property(name(index))?,
                Op::SetProperty(index) => self.set_property(name(index))?,
                Op::GetSuper(index) => self.get_super(name(index))?,

                Op::Equal => *fiber.peek(0) = Value::Bool(fiber.pop() == *fiber.peek(0)),
                Op::Greater => self.binary(|a, b| Value::Bool(a > b))?,
                Op::Less => self.binary(|a, b| Value::Bool(a < b))?,
                Op::Add => match (fiber.pop(), fiber.peek(0)) {
                    (Value::Number(b), Value::Number(a)) => *a += b,
                    (Value::String(b), Value::String(a)) => {
                        *a = self.world.strings.intern(cx, &[a.text(), b.text()].concat());
                        return Ok(Next::Resume);
                    }
                    _ => return Err(fault("Operands must be two numbers or two strings.")),
                },
                Op::Subtract => self.binary(|a, b| Value::Number(a - b))?,
                Op::Multiply => self.binary(|a, b| Value::Number(a * b))?,
                Op::Divide => self.binary(|a, b| Value::Number(a / b))?,
                Op::Not => *fiber.peek(0) = Value::Bool(!fiber.peek(0).is_truthy()),
                Op::Negate => match fiber.peek(0) {
                    Value::Number(number) => *number = -*number,
                    _ => return Err(fault("Operand must be a number.")),
                },
                Op::Print => writeln!(self.out, "{}", fiber.pop()).map_err(Fault::Io)?,

                Op::JumpIfFalse(_) if fiber.peek(0).is_truthy() => {}
                Op::Jump(distance) | Op::JumpIfFalse(distance) => frame.next += usize::from(distance),
                Op::Loop(distance) => {
                    frame.next -= usize::from(distance);
                    return Ok(Next::Resume);
                }
                Op::Call { arguments } => return Ok(Next::Call(*fiber.peek(arguments), arguments)),
                Op::Invoke { name: index, arguments } => {
                    return Ok(Next::Call(self.callee(name(index), arguments)?, arguments));
                }
                Op::InvokeSuper { name: index, arguments } => {
                    return Ok(Next::Call(self.super_callee(name(index))?, arguments));
                }
                Op::Return => return Ok(Next::Return),

                Op::Class(index) => self.push_class(name(index)),
                Op::Inherit => self.inherit()?,
                Op::Method(index) => self.add_method(name(index)),
            }
        }
    }

    #[inline(always)]
    fn binary(&mut self, operator: impl Fn(f64, f64) -> Value<'gc>) -> Result<()> {
        let (right, left) = (self.fiber.pop(), self.fiber.peek(0));
        let (Value::Number(a), Value::Number(b)) = (*left, right) else {
            return Err(fault("Operands must be numbers."));
        };
        *left = operator(a, b);
        Ok(())
    }
}

fn undefined(name: Str<'_>) -> Box<Fault> {
    fault(format!("Undefined variable '{name}'."))
}
