//! Classes, functions and variables.

use super::emit::{Draft, FunctionKind};
use super::variables::Declared;
use super::{ClassKind, Compiler};
use crate::bytecode::Op;
use crate::object::Constant;
use crate::scanner::Kind;

impl Compiler<'_, '_> {
    pub(super) fn declaration(&mut self) {
        if self.parser.eat(Kind::Class) {
            self.nested(Self::class_declaration);
        } else if self.parser.eat(Kind::Fun) {
            self.nested(Self::function_declaration);
        } else if self.parser.eat(Kind::Var) {
            self.variable_declaration();
        } else {
            self.nested(Self::statement);
        }
        self.parser.recover();
    }

    pub(super) fn variable_declaration(&mut self) {
        let name = self.parser.expect_name("Expect variable name.");
        let variable = self.declare(name);
        if self.parser.eat(Kind::Equal) {
            self.expression();
        } else {
            self.emit(Op::Nil);
        }
        self.parser.expect(Kind::Semicolon, "Expect ';' after variable declaration.");
        self.define(variable);
    }

    fn function_declaration(&mut self) {
        let name = self.parser.expect_name("Expect function name.");
        let variable = self.declare(name);
        if let Declared::Local = variable {
            // Early, so that the function can call itself.
            self.define(variable);
        }
        self.function(FunctionKind::Function, name);
        self.define(variable);
    }

    /// Parameters and a body, which leave a closure on the stack.
    fn function(&mut self, kind: FunctionKind, name: &str) {
        self.drafts.push(Draft::new(kind, Some(self.strings.intern(self.cx, name))));
        self.begin_block();
        self.parser.expect(Kind::LeftParen, "Expect '(' after function name.");
        let mut has_more = !self.parser.sees(Kind::RightParen);
        while has_more {
            self.parameter();
            has_more = self.parser.eat(Kind::Comma);
        }
        self.parser.expect(Kind::RightParen, "Expect ')' after parameters.");
        self.parser.expect(Kind::LeftBrace, "Expect '{' before function body.");
        self.rest_of_block();
        let function = self.finish_function();
        self.emit_constant(Constant::Function(function));
    }

    fn parameter(&mut self) {
        match self.draft().arity.checked_add(1) {
            Some(arity) => self.draft().arity = arity,
            None => self.parser.error_ahead("Can't have more than 255 parameters."),
        }
        let name = self.parser.expect_name("Expect parameter name.");
        let variable = self.declare_local(name);
        self.define(variable);
    }

    fn class_declaration(&mut self) {
        let name = self.parser.expect_name("Expect class name.");
        let is_global = self.draft().depth == 0;
        let constant = if is_global { self.global_constant(name) } else { self.name_constant(name) };
        let variable = if is_global { Declared::Global(constant) } else { self.declare_local(name) };
        self.emit(Op::Class(constant));
        self.define(variable);

        let kind = if self.parser.eat(Kind::Less) { ClassKind::Derived } else { ClassKind::Base };
        self.classes.push(kind);
        self.begin_block();
        if kind == ClassKind::Derived {
            self.superclass(name);
        }
        self.emit_read(name);
        self.parser.expect(Kind::LeftBrace, "Expect '{' before class body.");
        while !self.parser.sees(Kind::RightBrace) && !self.parser.sees(Kind::End) {
            self.method();
        }
        self.parser.expect(Kind::RightBrace, "Expect '}' after class body.");
        self.emit(Op::Pop);
        self.end_block();
        self.classes.pop();
    }

    /// The superclass becomes a local called `super`, which the methods capture like any other.
    fn superclass(&mut self, class: &str) {
        let superclass = self.parser.expect_name("Expect superclass name.");
        self.emit_read(superclass);
        if superclass == class {
            self.parser.error("A class can't inherit from itself.");
        }
        let variable = self.declare_local("super");
        self.define(variable);
        self.emit_read(class);
        self.emit(Op::Inherit);
    }

    fn method(&mut self) {
        let name = self.parser.expect_name("Expect method name.");
        let constant = self.name_constant(name);
        self.function(if name == "init" { FunctionKind::Initializer } else { FunctionKind::Method }, name);
        self.emit(Op::Method(constant));
    }
}
