//! A bytecode interpreter for Lox, the language of the book *Crafting Interpreters*.
//!
//! `cargo run --release --example lox -- FILE` runs a script, and with no file it reads one line after another. The
//! heap takes its options from `G1GC_OPTIONS`.
//!
//! - `value` and `object`: what a program handles, and how that is laid out in the heap. Start here.
//! - `source`, `scanner` and `compiler`: from a file to `bytecode`.
//! - `vm`: runs it, and shows how a long computation lets the collector in.
//! - `strings`: the weak table that makes equal strings one object. `globals`: the variables outside any block.
//!
//! Output, messages and exit codes are those of the book's clox, but for three limits. Calls may nest 16,384 deep
//! rather than 64, a jump may span 65,535 instructions rather than bytes, and syntax may nest only 2,000 deep.

#![forbid(unsafe_code)]

mod bytecode;
mod compiler;
mod globals;
mod object;
mod scanner;
mod source;
mod strings;
mod value;
mod vm;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use vm::Lox;

/// Why a run ended early, with the text for standard error.
enum Failure {
    Usage(String),
    Compile(String),
    Runtime(String),
    Io(String),
}

impl Failure {
    fn report(&self) -> ExitCode {
        let (code, text) = match self {
            Failure::Usage(text) => (64, text),
            Failure::Compile(text) => (65, text),
            Failure::Runtime(text) => (70, text),
            Failure::Io(text) => (74, text),
        };
        eprintln!("{text}");
        ExitCode::from(code)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Io(format!("Input or output failed: {error}."))
    }
}

fn main() -> ExitCode {
    run().map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}

fn run() -> Result<(), Failure> {
    if let Err(error) = g1gc::Config::from_env() {
        return Err(Failure::Usage(error.to_string()));
    }
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => prompt(),
        [path] => script(Path::new(path)),
        _ => Err(Failure::Usage("Usage: lox [path]".into())),
    }
}

fn script(path: &Path) -> Result<(), Failure> {
    let (source, mut out) = (source::read(path)?, io::stdout().lock());
    if out.is_terminal() {
        Lox::new().interpret(&source, &mut out)
    } else {
        Lox::new().interpret(&source, &mut BufWriter::new(out))
    }
}

fn prompt() -> Result<(), Failure> {
    let (lox, mut out, mut lines) = (Lox::new(), io::stdout(), io::stdin().lines());
    loop {
        write!(out, "> ")?;
        out.flush()?;
        let Some(line) = lines.next() else { return Ok(writeln!(out)?) };
        if let Err(failure) = lox.interpret(&line?, &mut out) {
            failure.report();
        }
    }
}
