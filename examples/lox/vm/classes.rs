//! Classes, fields and methods.

use g1gc::{Gc, GcMap, Identity};

use super::{Machine, Result, fault, undefined};
use crate::object::{BoundMethod, Class, Closure};
use crate::strings::Str;
use crate::value::Value;

const IS_A_CLASS: &str = "the compiler puts a class there";

impl<'gc> Machine<'_, 'gc> {
    pub(super) fn class(&self, name: Str<'gc>) -> Value<'gc> {
        Value::Class(Identity(self.cx.alloc(Class { name, methods: GcMap::new() })))
    }

    pub(super) fn inherit(&self, class: Value<'gc>, superclass: Value<'gc>) -> Result<()> {
        let superclass = superclass.as_class().ok_or_else(|| fault("Superclass must be a class."))?;
        class.as_class().expect(IS_A_CLASS).methods.extend(self.cx, &superclass.methods);
        Ok(())
    }

    pub(super) fn add_method(&self, method: Value<'gc>, class: Value<'gc>, name: Str<'gc>) {
        let Value::Closure(Identity(method)) = method else { unreachable!("a method is a closure") };
        class.as_class().expect(IS_A_CLASS).methods.insert(self.cx, name, method);
    }

    #[inline(always)]
    pub(super) fn get_property(&self, receiver: Value<'gc>, name: Str<'gc>) -> Result<Value<'gc>> {
        let instance = receiver.as_instance().ok_or_else(|| fault("Only instances have properties."))?;
        match instance.fields.get(&name) {
            Some(value) => Ok(value),
            None => self.bind(&instance.class, receiver, name),
        }
    }

    #[inline(always)]
    pub(super) fn set_property(&self, target: Value<'gc>, name: Str<'gc>, value: Value<'gc>) -> Result<()> {
        let instance = target.as_instance().ok_or_else(|| fault("Only instances have fields."))?;
        instance.fields.insert(self.cx, name, value);
        Ok(())
    }

    pub(super) fn get_super(
        &self,
        class: Value<'gc>,
        receiver: Value<'gc>,
        name: Str<'gc>,
    ) -> Result<Value<'gc>> {
        self.bind(&class.as_class().expect(IS_A_CLASS), receiver, name)
    }

    #[inline(never)]
    fn bind(&self, class: &Class<'gc>, receiver: Value<'gc>, name: Str<'gc>) -> Result<Value<'gc>> {
        Ok(Value::Method(Identity(self.cx.alloc(BoundMethod { receiver, method: method(class, name)? }))))
    }
}

/// What `receiver.name(...)` calls. The receiver is already where a method expects it, so nothing is bound.
#[inline(always)]
pub fn callee<'gc>(receiver: Value<'gc>, name: Str<'gc>) -> Result<Value<'gc>> {
    let instance = receiver.as_instance().ok_or_else(|| fault("Only instances have methods."))?;
    match instance.fields.get(&name) {
        Some(field) => Ok(field),
        None => Ok(Value::Closure(Identity(method(&instance.class, name)?))),
    }
}

/// What `super.name(...)` calls.
#[inline(always)]
pub fn super_callee<'gc>(superclass: Value<'gc>, name: Str<'gc>) -> Result<Value<'gc>> {
    Ok(Value::Closure(Identity(method(&superclass.as_class().expect(IS_A_CLASS), name)?)))
}

#[inline(always)]
fn method<'gc>(class: &Class<'gc>, name: Str<'gc>) -> Result<Gc<'gc, Closure<'gc>>> {
    class.methods.get(&name).ok_or_else(|| undefined("property", name))
}
