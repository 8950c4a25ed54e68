//! Turns source text into a function, in one pass.
//!
//! - `parser`: the tokens at hand, and the errors so far.
//! - `declarations`, `statements`, `expressions`: the grammar.
//! - `variables`: what a name refers to.
//! - `emit`: the function that is being written.
//!
//! It all happens within one scope, so it keeps pointers in ordinary vectors and needs no roots.

mod declarations;
mod emit;
mod expressions;
mod parser;
mod statements;
mod variables;

use g1gc::{Gc, Scope};

use self::emit::{Draft, FunctionKind};
use self::parser::Parser;
use crate::globals::Globals;
use crate::object::Function;
use crate::scanner::Kind;
use crate::strings::Strings;

/// The depth of syntax that the compiler's own stack is sure to have room for.
const MAX_NESTING: usize = 2000;

/// The script as a function, or else the error messages, one to a line.
pub fn compile<'gc>(
    cx: Scope<'gc>,
    strings: &Strings<'gc>,
    globals: &Globals<'gc>,
    source: &str,
) -> Result<Gc<'gc, Function<'gc>>, String> {
    let drafts = vec![Draft::new(FunctionKind::Script, None)];
    let mut compiler = Compiler {
        cx,
        strings,
        globals,
        parser: Parser::new(source),
        drafts,
        classes: Vec::new(),
        nesting: 0,
    };
    while !compiler.parser.eat(Kind::End) {
        compiler.declaration();
    }
    let script = compiler.finish_function();
    compiler.parser.finish().map(|()| script)
}

struct Compiler<'src, 'gc> {
    cx: Scope<'gc>,
    strings: &'src Strings<'gc>,
    globals: &'src Globals<'gc>,
    parser: Parser<'src>,
    /// The functions around the current token, innermost last.
    drafts: Vec<Draft<'src, 'gc>>,
    /// Likewise the classes.
    classes: Vec<ClassKind>,
    nesting: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum ClassKind {
    Base,
    Derived,
}

impl Compiler<'_, '_> {
    /// Every recursion of the grammar comes through here.
    fn nested(&mut self, rule: impl FnOnce(&mut Self)) {
        if self.nesting == MAX_NESTING {
            return self.parser.give_up("Too much nesting.");
        }
        self.nesting += 1;
        rule(self);
        self.nesting -= 1;
    }
}
