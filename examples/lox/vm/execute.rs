//! The instruction loop.

use std::mem;

use g1gc::Gc;

use super::classes::{callee, super_callee};
use super::fiber::Frame;
use super::stack::Stack;
use super::{Fault, Machine, Progress, Result, fault, undefined};
use crate::bytecode::Op;
use crate::object::{Constant, Variable};
use crate::value::Value;

impl<'gc> Machine<'_, 'gc> {
    /// Runs up to `turns` turns, or until the collector wants the scope to end. Meanwhile the stack and the current
    /// frame are out of the fiber, in local variables.
    pub(super) fn execute(&mut self, turns: u64) -> Result<Progress> {
        let mut stack = Stack::new(mem::take(&mut self.fiber.stack));
        let mut frame = self.fiber.frames.pop().expect("a script has been started");
        let mut turns = 1..turns;
        let outcome = loop {
            match self.turn(&mut frame, &mut stack) {
                Ok(Progress::Running) if turns.next().is_some() && !self.cx.should_yield() => {}
                outcome => break outcome,
            }
        };
        self.fiber.stack = stack.into_values();
        if !matches!(outcome, Ok(Progress::Finished)) {
            self.fiber.frames.push(frame);
        }
        outcome
    }

    /// Runs one frame up to a call, a return, a jump backward or a concatenation. So a turn neither takes long nor
    /// allocates much.
    #[inline(always)]
    fn turn(&mut self, frame: &mut Frame<'gc>, stack: &mut Stack<'gc>) -> Result<Progress> {
        let (cx, closure) = (self.cx, frame.closure);
        let (code, constants) = (Gc::as_ref(closure.function.code), Gc::as_ref(closure.function.constants));
        let name = move |index: u8| constants[usize::from(index)].name();
        let global = move |index: u8| constants[usize::from(index)].global();
        loop {
            let op = &code[frame.next];
            frame.next += 1;
            match *op {
                Op::Constant(index) => match constants[usize::from(index)] {
                    Constant::Value(value) => stack.push(value),
                    Constant::Function(function) => stack.push(self.closure(function, *frame)),
                    Constant::Global(_) => unreachable!("a variable is not a value"),
                },
                Op::Nil => stack.push(Value::Nil),
                Op::Bool(truth) => stack.push(truth.into()),
                Op::Pop => stack.truncate(stack.len() - 1),

                Op::GetLocal(slot) => stack.push(stack[frame.base + usize::from(slot)]),
                Op::SetLocal(slot) => stack[frame.base + usize::from(slot)] = *stack.peek(0),
                Op::GetUpvalue(index) => match closure.upvalues[usize::from(index)].get() {
                    Variable::OnStack(index) => stack.push(stack[index]),
                    Variable::Closed(value) => stack.push(value),
                },
                Op::SetUpvalue(index) => {
                    let (upvalue, value) = (closure.upvalues[usize::from(index)], *stack.peek(0));
                    match upvalue.get() {
                        Variable::OnStack(index) => stack[index] = value,
                        Variable::Closed(_) => upvalue.set(cx, Variable::Closed(value)),
                    }
                }
                Op::CloseUpvalue => self.fiber.truncate(cx, stack, stack.len() - 1),
                Op::DefineGlobal(index) => global(index).value.set(cx, Some(stack.pop())),
                Op::GetGlobal(index) => {
                    let global = global(index);
                    stack.push(global.value.get().ok_or_else(|| undefined("variable", global.name))?);
                }
                Op::SetGlobal(index) => {
                    let global = global(index);
                    global.value.get().ok_or_else(|| undefined("variable", global.name))?;
                    global.value.set(cx, Some(*stack.peek(0)));
                }
                Op::GetProperty(index) => *stack.peek(0) = self.get_property(*stack.peek(0), name(index))?,
                Op::SetProperty(index) => {
                    let value = stack.pop();
                    self.set_property(mem::replace(stack.peek(0), value), name(index), value)?;
                }
                Op::GetSuper(index) => {
                    *stack.peek(0) = self.get_super(stack.pop(), *stack.peek(0), name(index))?
                }

                Op::Equal => *stack.peek(0) = Value::from(stack.pop() == *stack.peek(0)),
                Op::Greater => binary(stack, |a, b| a > b)?,
                Op::Less => binary(stack, |a, b| a < b)?,
                Op::Add => match (stack.pop(), *stack.peek(0)) {
                    (Value::Number(b), Value::Number(a)) => *stack.peek(0) = Value::from(a.get() + b.get()),
                    (Value::String(b), Value::String(a)) => {
                        *stack.peek(0) = Value::String(self.world.strings.concatenate(cx, a, b));
                        return Ok(Progress::Running);
                    }
                    _ => return Err(fault("Operands must be two numbers or two strings.")),
                },
                Op::Subtract => binary(stack, |a, b| a - b)?,
                Op::Multiply => binary(stack, |a, b| a * b)?,
                Op::Divide => binary(stack, |a, b| a / b)?,
                Op::Not => *stack.peek(0) = Value::from(!stack.peek(0).is_truthy()),
                Op::Negate => match *stack.peek(0) {
                    Value::Number(number) => *stack.peek(0) = Value::from(-number.get()),
                    _ => return Err(fault("Operand must be a number.")),
                },
                Op::Print => writeln!(self.out, "{}", stack.pop()).map_err(Fault::Io)?,

                Op::JumpIfFalse(_) if stack.peek(0).is_truthy() => {}
                Op::Jump(distance) | Op::JumpIfFalse(distance) => frame.next += usize::from(distance),
                Op::Loop(distance) => {
                    frame.next -= usize::from(distance);
                    return Ok(Progress::Running);
                }
                Op::Call { arguments } => {
                    let callee = *stack.peek(arguments);
                    return self.call(frame, stack, callee, arguments);
                }
                Op::Invoke { name: index, arguments } => {
                    let callee = callee(*stack.peek(arguments), name(index))?;
                    return self.call(frame, stack, callee, arguments);
                }
                Op::InvokeSuper { name: index, arguments } => {
                    let callee = super_callee(stack.pop(), name(index))?;
                    return self.call(frame, stack, callee, arguments);
                }
                Op::Return => return Ok(self.return_from(frame, stack)),

                Op::Class(index) => stack.push(self.class(name(index))),
                Op::Inherit => self.inherit(stack.pop(), *stack.peek(0))?,
                Op::Method(index) => self.add_method(stack.pop(), *stack.peek(0), name(index)),
            }
        }
    }
}

#[inline(always)]
fn binary<'gc, R: Into<Value<'gc>>>(stack: &mut Stack<'gc>, operator: impl Fn(f64, f64) -> R) -> Result<()> {
    let (right, left) = (stack.pop(), stack.peek(0));
    let (Value::Number(a), Value::Number(b)) = (*left, right) else {
        return Err(fault("Operands must be numbers."));
    };
    *left = operator(a.get(), b.get()).into();
    Ok(())
}
