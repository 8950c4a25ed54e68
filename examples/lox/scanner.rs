//! Splits source text into tokens.

#[derive(Clone, Copy, PartialEq)]
#[rustfmt::skip]
pub enum Kind {
    LeftParen, RightParen, LeftBrace, RightBrace, Comma, Dot, Semicolon,
    Minus, Plus, Slash, Star, Bang, BangEqual, Equal, EqualEqual, Greater, GreaterEqual, Less, LessEqual,
    Identifier, String, Number,
    And, Class, Else, False, For, Fun, If, Nil, Or, Print, Return, Super, This, True, Var, While,
    /// The token's text is the message.
    Error,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'src> {
    pub kind: Kind,
    pub text: &'src str,
    /// The line that it ends on.
    pub line: u32,
}

pub struct Scanner<'src> {
    rest: &'src str,
    line: u32,
}

impl<'src> Scanner<'src> {
    pub fn new(source: &'src str) -> Self {
        Scanner { rest: source, line: 1 }
    }

    pub fn next_token(&mut self) -> Token<'src> {
        self.skip_blanks();
        let (kind, len) = match self.rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'!', b'=', ..] => (Kind::BangEqual, 2),
            [b'=', b'=', ..] => (Kind::EqualEqual, 2),
            [b'>', b'=', ..] => (Kind::GreaterEqual, 2),
            [b'<', b'=', ..] => (Kind::LessEqual, 2),
            [b'"', ..] => match self.rest[1..].find('"') {
                Some(inner) => (Kind::String, inner + 2),
                None => return self.error(self.rest.len(), "Unterminated string."),
            },
            [b'0'..=b'9', ..] => {
                let whole = self.end_of_run(0, u8::is_ascii_digit);
                let has_fraction = matches!(self.rest.as_bytes()[whole..], [b'.', b'0'..=b'9', ..]);
                (
                    Kind::Number,
                    if has_fraction { self.end_of_run(whole + 1, u8::is_ascii_digit) } else { whole },
                )
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                let len = self.end_of_run(0, |&byte| byte.is_ascii_alphanumeric() || byte == b'_');
                (word(&self.rest[..len]), len)
            }
            &[first, ..] => match symbol(first) {
                Some(kind) => (kind, 1),
                None => {
                    return self
                        .error(self.rest.chars().next().map_or(1, char::len_utf8), "Unexpected character.");
                }
            },
        };
        Token { kind, text: self.take(len), line: self.line }
    }

    fn skip_blanks(&mut self) {
        loop {
            self.take(self.end_of_run(0, |byte| b" \t\r\n".contains(byte)));
            if !self.rest.starts_with("//") {
                return;
            }
            self.take(self.end_of_run(0, |&byte| byte != b'\n'));
        }
    }

    fn end_of_run(&self, start: usize, belongs: impl Fn(&u8) -> bool) -> usize {
        start + self.rest.bytes().skip(start).take_while(belongs).count()
    }

    fn take(&mut self, len: usize) -> &'src str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        self.line += taken.matches('\n').count() as u32;
        taken
    }

    fn error(&mut self, len: usize, message: &'static str) -> Token<'src> {
        self.take(len);
        Token { kind: Kind::Error, text: message, line: self.line }
    }
}

fn symbol(byte: u8) -> Option<Kind> {
    Some(match byte {
        b'(' => Kind::LeftParen,
        b')' => Kind::RightParen,
        b'{' => Kind::LeftBrace,
        b'}' => Kind::RightBrace,
        b',' => Kind::Comma,
        b'.' => Kind::Dot,
        b';' => Kind::Semicolon,
        b'-' => Kind::Minus,
        b'+' => Kind::Plus,
        b'/' => Kind::Slash,
        b'*' => Kind::Star,
        b'!' => Kind::Bang,
        b'=' => Kind::Equal,
        b'>' => Kind::Greater,
        b'<' => Kind::Less,
        _ => return None,
    })
}

fn word(text: &str) -> Kind {
    match text {
        "and" => Kind::And,
        "class" => Kind::Class,
        "else" => Kind::Else,
        "false" => Kind::False,
        "for" => Kind::For,
        "fun" => Kind::Fun,
        "if" => Kind::If,
        "nil" => Kind::Nil,
        "or" => Kind::Or,
        "print" => Kind::Print,
        "return" => Kind::Return,
        "super" => Kind::Super,
        "this" => Kind::This,
        "true" => Kind::True,
        "var" => Kind::Var,
        "while" => Kind::While,
        _ => Kind::Identifier,
    }
}
