//! Classes, fields and methods.

use g1gc::{Gc, GcMap, Identity};

use super::{Machine, Result, fault};
use crate::object::{BoundMethod, Class, Closure};
use crate::strings::Str;
use crate::value::Value;

const IS_A_CLASS: &str = "the compiler puts a class there";

impl<'gc> Machine<'_, 'gc> {
    pub(super) fn push_class(&mut self, name: Str<'gc>) {
        self.fiber.push(Value::Class(Identity(self.cx.alloc(Class { name, methods: GcMap::new() }))));
    }

    /// Pops a class, and gives it the methods of the one under it.
    pub(super) fn inherit(&mut self) -> Result<()> {
        let class = self.fiber.pop().as_class().expect(IS_A_CLASS);
        let superclass = self.fiber.peek(0).as_class().ok_or_else(|| fault("Superclass must be a class."))?;
        for (name, method) in superclass.methods.iter() {
            class.methods.insert(self.cx, name, method);
        }
        Ok(())
    }

    /// Pops a closure into the class under it.
    pub(super) fn add_method(&mut self, name: Str<'gc>) {
        let Value::Closure(Identity(method)) = self.fiber.pop() else {
            unreachable!("a method is a closure")
        };
        self.fiber.peek(0).as_class().expect(IS_A_CLASS).methods.insert(self.cx, name, method);
    }

    #[inline]
    pub(super) fn get_property(&mut self, name: Str<'gc>) -> Result<()> {
        let instance =
            self.fiber.peek(0).as_instance().ok_or_else(|| fault("Only instances have properties."))?;
        match instance.fields.get(&name) {
            Some(value) => *self.fiber.peek(0) = value,
            None => self.bind(method(&instance.class, name)?),
        }
        Ok(())
    }

    #[inline]
    pub(super) fn set_property(&mut self, name: Str<'gc>) -> Result<()> {
        let (value, target) = (self.fiber.pop(), self.fiber.peek(0));
        let instance = target.as_instance().ok_or_else(|| fault("Only instances have fields."))?;
        instance.fields.insert(self.cx, name, value);
        *target = value;
        Ok(())
    }

    pub(super) fn get_super(&mut self, name: Str<'gc>) -> Result<()> {
        let superclass = self.fiber.pop().as_class().expect(IS_A_CLASS);
        self.bind(method(&superclass, name)?);
        Ok(())
    }

    /// What `receiver.name(...)` calls. The receiver is already where a method expects it, so nothing is bound.
    #[inline]
    pub(super) fn callee(&mut self, name: Str<'gc>, arguments: u8) -> Result<Value<'gc>> {
        let receiver = self.fiber.peek(arguments);
        let instance = receiver.as_instance().ok_or_else(|| fault("Only instances have methods."))?;
        match instance.fields.get(&name) {
            Some(field) => Ok(field),
            None => Ok(Value::Closure(Identity(method(&instance.class, name)?))),
        }
    }

    /// What `super.name(...)` calls.
    pub(super) fn super_callee(&mut self, name: Str<'gc>) -> Result<Value<'gc>> {
        let superclass = self.fiber.pop().as_class().expect(IS_A_CLASS);
        Ok(Value::Closure(Identity(method(&superclass, name)?)))
    }

    /// Replaces the receiver on top of the stack by its method.
    fn bind(&mut self, method: Gc<'gc, Closure<'gc>>) {
        let top = self.fiber.peek(0);
        *top = Value::Method(Identity(self.cx.alloc(BoundMethod { receiver: *top, method })));
    }
}

#[inline]
fn method<'gc>(class: &Class<'gc>, name: Str<'gc>) -> Result<Gc<'gc, Closure<'gc>>> {
    class.methods.get(&name).ok_or_else(|| fault(format!("Undefined property '{name}'.")))
}
