//! A tree-walking interpreter for a small Lisp, which collects from any depth of its recursion.
//!
//! ```sh
//! G1GC_OPTIONS=-Xmx16m cargo run --release --example lisp -- examples/lisp/programs/closures.lisp
//! ```
//!
//! `eval` is the part to read. `benches/gc/src/bin/lisp` has its twin on `Rc`.

mod depth;
mod eval;
mod syntax;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::process::ExitCode;
use std::{env, fs, thread};

use g1gc::{Config, Heap};

/// Runs a program on a thread with enough stack for it.
fn run(heap: &Heap, text: &str) -> Result<i64, String> {
    thread::scope(|threads| {
        let builder = thread::Builder::new().stack_size(depth::STACK);
        let thread = builder.spawn_scoped(threads, || heap.attach(|m| eval::run(m, text)));
        thread.map_err(|error| error.to_string())?.join().map_err(|_| "the interpreter panicked")?
    })
}

fn run_file() -> Result<(), Box<dyn Error>> {
    let [path] = &Vec::from_iter(env::args_os().skip(1))[..] else { return Err("usage: lisp FILE".into()) };
    let heap = Heap::new(Config::from_env()?)?;
    let outcome =
        fs::read_to_string(path).map_err(|error| error.to_string()).and_then(|text| run(&heap, &text));
    println!("{}", outcome.map_err(|message| format!("{}: {message}", path.display()))?);
    let stats = heap.stats();
    eprintln!("{} MiB allocated, across {} pauses", stats.allocated_bytes >> 20, stats.pauses);
    Ok(())
}

fn main() -> ExitCode {
    run_file().map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
