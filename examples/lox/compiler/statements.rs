//! Blocks, control flow and the simple statements.

use super::Compiler;
use super::emit::{FunctionKind, Jump};
use crate::bytecode::Op;
use crate::scanner::Kind;

impl Compiler<'_, '_> {
    pub(super) fn statement(&mut self) {
        let rule = match self.parser.current.kind {
            Kind::Print => Self::print,
            Kind::If => Self::if_statement,
            Kind::While => Self::while_loop,
            Kind::For => Self::for_loop,
            Kind::Return => Self::return_statement,
            Kind::LeftBrace => Self::block,
            _ => return self.expression_statement(),
        };
        self.parser.advance();
        rule(self);
    }

    /// Declarations, up to and with the closing brace.
    pub(super) fn rest_of_block(&mut self) {
        while !self.parser.sees(Kind::RightBrace) && !self.parser.sees(Kind::End) {
            self.declaration();
        }
        self.parser.expect(Kind::RightBrace, "Expect '}' after block.");
    }

    fn block(&mut self) {
        self.begin_block();
        self.rest_of_block();
        self.end_block();
    }

    fn expression_statement(&mut self) {
        self.expression();
        self.parser.expect(Kind::Semicolon, "Expect ';' after expression.");
        self.emit(Op::Pop);
    }

    fn print(&mut self) {
        self.expression();
        self.parser.expect(Kind::Semicolon, "Expect ';' after value.");
        self.emit(Op::Print);
    }

    fn return_statement(&mut self) {
        if self.draft().kind == FunctionKind::Script {
            self.parser.error("Can't return from top-level code.");
        }
        if self.parser.eat(Kind::Semicolon) {
            return self.emit_default_return();
        }
        if self.draft().kind == FunctionKind::Initializer {
            self.parser.error("Can't return a value from an initializer.");
        }
        self.expression();
        self.parser.expect(Kind::Semicolon, "Expect ';' after return value.");
        self.emit(Op::Return);
    }

    fn if_statement(&mut self) {
        self.parser.expect(Kind::LeftParen, "Expect '(' after 'if'.");
        let if_false = self.condition(Kind::RightParen, "Expect ')' after condition.");
        self.nested(Self::statement);
        let done = self.emit_jump(Op::Jump);
        self.otherwise(if_false);
        if self.parser.eat(Kind::Else) {
            self.nested(Self::statement);
        }
        self.land(done);
    }

    fn while_loop(&mut self) {
        let start = self.here();
        self.parser.expect(Kind::LeftParen, "Expect '(' after 'while'.");
        let exit = self.condition(Kind::RightParen, "Expect ')' after condition.");
        self.nested(Self::statement);
        self.emit_loop(start);
        self.otherwise(exit);
    }

    fn for_loop(&mut self) {
        self.begin_block();
        self.parser.expect(Kind::LeftParen, "Expect '(' after 'for'.");
        if self.parser.eat(Kind::Var) {
            self.variable_declaration();
        } else if !self.parser.eat(Kind::Semicolon) {
            self.expression_statement();
        }
        let mut next_round = self.here();
        let exit = (!self.parser.eat(Kind::Semicolon))
            .then(|| self.condition(Kind::Semicolon, "Expect ';' after loop condition."));
        if !self.parser.eat(Kind::RightParen) {
            // The increment is written before the body, and runs after it.
            let (to_body, increment) = (self.emit_jump(Op::Jump), self.here());
            self.expression();
            self.emit(Op::Pop);
            self.parser.expect(Kind::RightParen, "Expect ')' after for clauses.");
            self.emit_loop(next_round);
            next_round = increment;
            self.land(to_body);
        }
        self.nested(Self::statement);
        self.emit_loop(next_round);
        if let Some(exit) = exit {
            self.otherwise(exit);
        }
        self.end_block();
    }

    /// A condition and the token after it. The jump is taken if it is false.
    fn condition(&mut self, end: Kind, message: &str) -> Jump {
        self.expression();
        self.parser.expect(end, message);
        let if_false = self.emit_jump(Op::JumpIfFalse);
        self.emit(Op::Pop);
        if_false
    }

    /// Where the code goes on if a condition was false.
    fn otherwise(&mut self, if_false: Jump) {
        self.land(if_false);
        self.emit(Op::Pop);
    }
}
