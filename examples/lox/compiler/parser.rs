//! One token of lookahead, and recovery from errors.

use crate::scanner::{Kind, Scanner, Token};

pub struct Parser<'src> {
    scanner: Scanner<'src>,
    pub previous: Token<'src>,
    pub current: Token<'src>,
    errors: Vec<String>,
    state: State,
}

/// Errors are reported only while in step: any others would likely follow from the first.
#[derive(PartialEq)]
enum State {
    InStep,
    Lost,
    GivenUp,
}

impl<'src> Parser<'src> {
    pub fn new(source: &'src str) -> Self {
        let start = Token { kind: Kind::End, text: "", line: 1 };
        let scanner = Scanner::new(source);
        let mut parser =
            Parser { scanner, previous: start, current: start, errors: Vec::new(), state: State::InStep };
        parser.advance();
        parser
    }

    pub fn finish(self) -> Result<(), String> {
        if self.errors.is_empty() { Ok(()) } else { Err(self.errors.join("\n")) }
    }

    /// Moves on by a token, and returns the one that it passed.
    pub fn advance(&mut self) -> Token<'src> {
        self.previous = self.current;
        loop {
            self.current = self.scanner.next_token();
            if self.current.kind != Kind::Error {
                return self.previous;
            }
            self.error_ahead(self.current.text);
        }
    }

    pub fn sees(&self, kind: Kind) -> bool {
        self.current.kind == kind
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        self.sees(kind).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, kind: Kind, message: &str) {
        if !self.eat(kind) {
            self.error_ahead(message);
        }
    }

    pub fn expect_name(&mut self, message: &str) -> &'src str {
        self.expect(Kind::Identifier, message);
        self.previous.text
    }

    /// Reports an error at the token that was just passed.
    pub fn error(&mut self, message: &str) {
        self.report(self.previous, message);
    }

    /// Reports an error at the token that comes next.
    pub fn error_ahead(&mut self, message: &str) {
        self.report(self.current, message);
    }

    /// Reports a last error, and skips the rest of the source.
    pub fn give_up(&mut self, message: &str) {
        self.error_ahead(message);
        self.state = State::GivenUp;
        while self.advance().kind != Kind::End {}
    }

    /// After an error, skips to where a statement seems to begin.
    pub fn recover(&mut self) {
        use Kind::{Class, End, For, Fun, If, Print, Return, Semicolon, Var, While};
        if self.state == State::Lost {
            self.state = State::InStep;
            while self.previous.kind != Semicolon
                && !matches!(self.current.kind, Class | Fun | Var | For | If | While | Print | Return | End)
            {
                self.advance();
            }
        }
    }

    fn report(&mut self, token: Token<'_>, message: &str) {
        if self.state == State::InStep {
            self.state = State::Lost;
            let place = match token.kind {
                Kind::End => " at end".to_owned(),
                Kind::Error => String::new(),
                _ => format!(" at '{}'", token.text),
            };
            self.errors.push(format!("[line {}] Error{place}: {message}", token.line));
        }
    }
}
