//! The collector with no threads of its own, in WebAssembly. `.ci/cross` runs this under node, with and without WASI.
//!
//! - `slices`: marking, destructors and periodic collections at scope entries.
//! - `growth`: a heap that shares one linear memory with the program.
//! - `lox`: the example's scripts.
//!
//! Without WASI a test can neither be picked nor print, so all here run in one instance, and none needs unwinding.

#![cfg(target_family = "wasm")]

#[path = "../common/mod.rs"]
mod common;

mod growth;
mod lox;
mod slices;

// The scenarios that need nothing of the system, for the target that has none.
#[cfg(target_os = "unknown")]
#[path = "../scenarios"]
mod scenarios {
    mod roots;
    mod shapes;
}

#[path = "../../examples/lox"]
mod example {
    pub(crate) mod bytecode;
    pub(crate) mod compiler;
    pub(crate) mod globals;
    pub(crate) mod object;
    pub(crate) mod scanner;
    pub(crate) mod strings;
    pub(crate) mod value;
    pub(crate) mod vm;
}

// The example finds these at the root of its crate.
use self::example::{bytecode, compiler, globals, object, scanner, strings, value, vm};
use self::lox::Failure;

#[global_allocator]
static ALLOCATOR: g1gc::G1Alloc = g1gc::G1Alloc;

/// Tests run in the order of their names. This one has the host print any panic, which would otherwise be a bare trap.
#[test]
#[cfg(target_os = "unknown")]
fn _first() {
    std::panic::set_hook(Box::new(|panic| print(&panic.to_string())));
    print("the tests have begun");
}

/// A panic ends the instance, so all others have passed.
#[test]
#[cfg(target_os = "unknown")]
fn zz_last() {
    print("all tests have passed");
}

#[cfg(target_os = "unknown")]
fn print(text: &str) {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        fn print(start: *const u8, len: usize);
    }
    // SAFETY: the host only reads the text.
    unsafe { print(text.as_ptr(), text.len()) };
}
