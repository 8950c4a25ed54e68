//! Expressions, by precedence climbing.

use super::{ClassKind, Compiler};
use crate::bytecode::Op;
use crate::object::Constant;
use crate::scanner::{Kind, Token};
use crate::value::Value;

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Assignment,
    Or,
    And,
    Equality,
    Comparison,
    Term,
    Factor,
    Unary,
    Call,
}

/// What a token does after an operand.
enum Infix {
    /// The precedence of the right operand, and the instructions that follow it.
    Binary(Precedence, &'static [Op]),
    Or,
    And,
    Call,
    Dot,
}

fn infix(kind: Kind) -> Option<(Precedence, Infix)> {
    use Precedence::{Comparison, Equality, Factor, Term, Unary};
    Some(match kind {
        Kind::Or => (Precedence::Or, Infix::Or),
        Kind::And => (Precedence::And, Infix::And),
        Kind::EqualEqual => (Equality, Infix::Binary(Comparison, &[Op::Equal])),
        Kind::BangEqual => (Equality, Infix::Binary(Comparison, &[Op::Equal, Op::Not])),
        Kind::Greater => (Comparison, Infix::Binary(Term, &[Op::Greater])),
        Kind::GreaterEqual => (Comparison, Infix::Binary(Term, &[Op::Less, Op::Not])),
        Kind::Less => (Comparison, Infix::Binary(Term, &[Op::Less])),
        Kind::LessEqual => (Comparison, Infix::Binary(Term, &[Op::Greater, Op::Not])),
        Kind::Plus => (Term, Infix::Binary(Factor, &[Op::Add])),
        Kind::Minus => (Term, Infix::Binary(Factor, &[Op::Subtract])),
        Kind::Star => (Factor, Infix::Binary(Unary, &[Op::Multiply])),
        Kind::Slash => (Factor, Infix::Binary(Unary, &[Op::Divide])),
        Kind::LeftParen => (Precedence::Call, Infix::Call),
        Kind::Dot => (Precedence::Call, Infix::Dot),
        _ => return None,
    })
}

impl Compiler<'_, '_> {
    pub(super) fn expression(&mut self) {
        self.operand(Precedence::Assignment);
    }

    /// An expression with no operator that is looser than `loosest`.
    fn operand(&mut self, loosest: Precedence) {
        self.nested(|this| {
            let (first, may_assign) = (this.parser.advance(), loosest == Precedence::Assignment);
            if !this.prefix(first, may_assign) {
                return this.parser.error("Expect expression.");
            }
            while let Some((precedence, operator)) = infix(this.parser.current.kind)
                && precedence >= loosest
            {
                this.parser.advance();
                this.after_operand(operator, may_assign);
            }
            if may_assign && this.parser.eat(Kind::Equal) {
                this.parser.error("Invalid assignment target.");
            }
        });
    }

    /// Compiles the operand that begins with `token`, and says whether one can.
    fn prefix(&mut self, token: Token<'_>, may_assign: bool) -> bool {
        match token.kind {
            Kind::Nil => self.emit(Op::Nil),
            Kind::True | Kind::False => self.emit(Op::Bool(token.kind == Kind::True)),
            Kind::Number => {
                let number: f64 = token.text.parse().expect("it is all digits");
                self.emit_constant(Constant::Value(number.into()));
            }
            Kind::String => {
                let string = self.strings.intern(self.cx, token.text.trim_matches('"'));
                self.emit_constant(Constant::Value(Value::String(string)));
            }
            Kind::Identifier => {
                let access = self.resolve(token.text);
                self.read_or_assign(access, may_assign);
            }
            Kind::This if self.classes.is_empty() => {
                self.parser.error("Can't use 'this' outside of a class.")
            }
            Kind::This => self.emit_read("this"),
            Kind::Super => self.super_method(),
            Kind::Minus | Kind::Bang => {
                self.operand(Precedence::Unary);
                self.emit(if token.kind == Kind::Minus { Op::Negate } else { Op::Not });
            }
            Kind::LeftParen => {
                self.expression();
                self.parser.expect(Kind::RightParen, "Expect ')' after expression.");
            }
            _ => return false,
        }
        true
    }

    fn after_operand(&mut self, operator: Infix, may_assign: bool) {
        match operator {
            Infix::Binary(right, ops) => {
                self.operand(right);
                ops.iter().for_each(|&op| self.emit(op));
            }
            Infix::And => {
                let done = self.emit_jump(Op::JumpIfFalse);
                self.emit(Op::Pop);
                self.operand(Precedence::And);
                self.land(done);
            }
            Infix::Or => {
                let (if_false, done) = (self.emit_jump(Op::JumpIfFalse), self.emit_jump(Op::Jump));
                self.land(if_false);
                self.emit(Op::Pop);
                self.operand(Precedence::Or);
                self.land(done);
            }
            Infix::Call => {
                let arguments = self.arguments();
                self.emit(Op::Call { arguments });
            }
            Infix::Dot => {
                let name = self.parser.expect_name("Expect property name after '.'.");
                let name = self.name_constant(name);
                if self.parser.eat(Kind::LeftParen) {
                    let arguments = self.arguments();
                    self.emit(Op::Invoke { name, arguments });
                } else {
                    self.read_or_assign((Op::GetProperty(name), Op::SetProperty(name)), may_assign);
                }
            }
        }
    }

    fn read_or_assign(&mut self, (read, write): (Op, Op), may_assign: bool) {
        if may_assign && self.parser.eat(Kind::Equal) {
            self.expression();
            self.emit(write);
        } else {
            self.emit(read);
        }
    }

    fn super_method(&mut self) {
        match self.classes.last() {
            None => self.parser.error("Can't use 'super' outside of a class."),
            Some(ClassKind::Base) => self.parser.error("Can't use 'super' in a class with no superclass."),
            Some(ClassKind::Derived) => {}
        }
        self.parser.expect(Kind::Dot, "Expect '.' after 'super'.");
        let name = self.parser.expect_name("Expect superclass method name.");
        let name = self.name_constant(name);
        self.emit_read("this");
        let arguments = self.parser.eat(Kind::LeftParen).then(|| self.arguments());
        self.emit_read("super");
        self.emit(arguments.map_or(Op::GetSuper(name), |arguments| Op::InvokeSuper { name, arguments }));
    }

    /// Compiles arguments up to the closing parenthesis, and returns their number.
    fn arguments(&mut self) -> u8 {
        let (mut count, mut has_more) = (0u8, !self.parser.sees(Kind::RightParen));
        while has_more {
            self.expression();
            match count.checked_add(1) {
                Some(more) => count = more,
                None => self.parser.error("Can't have more than 255 arguments."),
            }
            has_more = self.parser.eat(Kind::Comma);
        }
        self.parser.expect(Kind::RightParen, "Expect ')' after arguments.");
        count
    }
}
