//! From text to a tree in which each variable is a place in a frame. Nothing here knows of the collector.

use std::iter::Peekable;

/// The deepest that brackets may nest.
const DEEPEST: usize = 200;

const KEYWORDS: [&str; 11] = ["if", "lambda", "set!", "define", "nil", "+", "-", "<", "cons", "car", "cdr"];

#[repr(u8)]
pub enum Expr {
    Nil,
    Int(i64),
    Var(Place),
    Set(Place, Box<Expr>),
    If(Box<[Expr; 3]>),
    Lambda(Lambda),
    Call(Box<Expr>, Vec<Expr>),
    Operation(Operator, Box<[Expr; 2]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Less,
    Cons,
    /// `car` with a second operand of zero, and `cdr` with one.
    Part,
}

/// A frame has the closure that was called in slot zero, then the arguments, and then what its body defines.
pub struct Lambda {
    pub arity: usize,
    pub slots: usize,
    pub steps: Vec<Expr>,
    pub result: Box<Expr>,
}

/// A slot of the frame that is so many parents `up`.
#[derive(Clone, Copy)]
pub struct Place {
    pub up: usize,
    pub slot: usize,
}

/// The program, as a function whose parameters are the `builtins`. It is never freed, so closures can point into it.
pub fn parse(text: &str, builtins: &[&str]) -> Result<&'static Lambda, String> {
    let lines = text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split(';').next());
    let spaced = Vec::from_iter(lines).join(" ").replace('(', " ( ").replace(')', " ) ");
    let mut words = spaced.split_whitespace().peekable();
    let forms = read(&mut words, 0)?;
    if words.next().is_some() {
        return Err("a `)` closes nothing".into());
    }
    Ok(Box::leak(Box::new(Frames::default().lambda(builtins.to_vec(), &forms)?)))
}

enum Form<'a> {
    Atom(&'a str),
    List(Vec<Form<'a>>),
}

use Form::{Atom, List};

/// The forms up to a closing bracket or the end.
fn read<'a>(
    words: &mut Peekable<impl Iterator<Item = &'a str>>,
    depth: usize,
) -> Result<Vec<Form<'a>>, String> {
    let mut forms = Vec::new();
    while let Some(word) = words.next_if(|&word| word != ")") {
        if word != "(" {
            forms.push(Atom(word));
        } else if depth == DEEPEST {
            return Err(format!("brackets nest more than {DEEPEST} deep"));
        } else {
            forms.push(List(read(words, depth + 1)?));
            words.next().ok_or("a `(` is never closed")?;
        }
    }
    Ok(forms)
}

fn names<'a>(forms: &[Form<'a>]) -> Result<Vec<&'a str>, String> {
    let name = |form: &Form<'a>| {
        if let Atom(name) = form { Ok(*name) } else { Err("a parameter is not a name".into()) }
    };
    forms.iter().map(name).collect()
}

/// The name that `form` defines, if it does.
fn defined<'a>(form: &Form<'a>) -> Option<&'a str> {
    let List(parts) = form else { return None };
    let [Atom("define"), target, ..] = &parts[..] else { return None };
    match target {
        Atom(name) => Some(name),
        List(header) => names(header).ok()?.first().copied(),
    }
}

/// The names in each enclosing frame, the innermost last.
#[derive(Default)]
struct Frames<'a>(Vec<Vec<&'a str>>);

impl<'a> Frames<'a> {
    fn lambda(&mut self, mut names: Vec<&'a str>, body: &[Form<'a>]) -> Result<Lambda, String> {
        let arity = names.len();
        names.extend(body.iter().filter_map(defined));
        if let Some(name) = names.iter().find(|name| KEYWORDS.contains(name)) {
            return Err(format!("`{name}` cannot name a variable"));
        }
        let slots = 1 + names.len();
        self.0.push(names);
        let mut steps = body.iter().map(|form| self.statement(form)).collect::<Result<Vec<_>, _>>()?;
        let result = Box::new(steps.pop().unwrap_or(Expr::Nil));
        self.0.pop();
        Ok(Lambda { arity, slots, steps, result })
    }

    fn place(&self, name: &str) -> Result<Place, String> {
        let in_frame = |(up, names): (usize, &Vec<&str>)| {
            Some(Place { up, slot: 1 + names.iter().position(|known| *known == name)? })
        };
        self.0.iter().rev().enumerate().find_map(in_frame).ok_or_else(|| format!("`{name}` is not defined"))
    }

    fn statement(&mut self, form: &Form<'a>) -> Result<Expr, String> {
        let (Some(name), List(parts)) = (defined(form), form) else { return self.expr(form) };
        let value = match &parts[1..] {
            [List(header), body @ ..] => Expr::Lambda(self.lambda(names(&header[1..])?, body)?),
            [_, value] => self.expr(value)?,
            _ => return Err(format!("the definition of `{name}` needs one value")),
        };
        Ok(Expr::Set(self.place(name)?, Box::new(value)))
    }

    fn expr(&mut self, form: &Form<'a>) -> Result<Expr, String> {
        let parts = match form {
            Atom("nil") => return Ok(Expr::Nil),
            Atom(word) => return word.parse().map(Expr::Int).or_else(|_| self.place(word).map(Expr::Var)),
            List(parts) => &parts[..],
        };
        Ok(match parts {
            [Atom("if"), test, yes, no] => {
                Expr::If(Box::new([self.expr(test)?, self.expr(yes)?, self.expr(no)?]))
            }
            [Atom("lambda"), List(parameters), body @ ..] => {
                Expr::Lambda(self.lambda(names(parameters)?, body)?)
            }
            [Atom("set!"), Atom(name), value] => Expr::Set(self.place(name)?, Box::new(self.expr(value)?)),
            [Atom("+"), a, b] => Expr::Operation(Operator::Add, Box::new([self.expr(a)?, self.expr(b)?])),
            [Atom("-"), a, b] => {
                Expr::Operation(Operator::Subtract, Box::new([self.expr(a)?, self.expr(b)?]))
            }
            [Atom("<"), a, b] => Expr::Operation(Operator::Less, Box::new([self.expr(a)?, self.expr(b)?])),
            [Atom("cons"), a, b] => Expr::Operation(Operator::Cons, Box::new([self.expr(a)?, self.expr(b)?])),
            [Atom("car"), pair] => {
                Expr::Operation(Operator::Part, Box::new([self.expr(pair)?, Expr::Int(0)]))
            }
            [Atom("cdr"), pair] => {
                Expr::Operation(Operator::Part, Box::new([self.expr(pair)?, Expr::Int(1)]))
            }
            [Atom(keyword), ..] if KEYWORDS.contains(keyword) => {
                return Err(format!("a `{keyword}` is malformed or misplaced"));
            }
            [callee, arguments @ ..] => {
                let arguments =
                    arguments.iter().map(|argument| self.expr(argument)).collect::<Result<_, _>>()?;
                Expr::Call(Box::new(self.expr(callee)?), arguments)
            }
            [] => return Err("`()` calls nothing: the empty list is `nil`".into()),
        })
    }
}
