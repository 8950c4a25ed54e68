//! Times the tree-walking interpreter of `examples/lisp` against its twin on `Rc`, in turns and on one allocator.

mod counted;
#[path = "../../../../../examples/lisp/depth.rs"]
mod depth;
#[path = "../../../../../examples/lisp/eval.rs"]
mod eval;
#[path = "../../../../../examples/lisp/syntax.rs"]
mod syntax;

use std::time::Instant;

use g1gc::Heap;

#[cfg(feature = "g1alloc")]
#[global_allocator]
static ALLOCATOR: g1gc::G1Alloc = g1gc::G1Alloc;

const RUNS: usize = 7;

macro_rules! example {
    ($path:literal) => {
        include_str!(concat!("../../../../../examples/lisp/", $path))
    };
}

fn time(run: impl FnOnce() -> Result<i64, String>) -> (f64, i64) {
    let (start, result) = (Instant::now(), run().unwrap());
    (start.elapsed().as_secs_f64(), result)
}

fn compare(name: &str, text: &str) {
    let heap = Heap::new("-Xmx16m".parse().unwrap()).unwrap();
    let runs = [(); RUNS].map(|()| {
        let (traced, counted) = (time(|| heap.attach(|m| eval::run(m, text))), time(|| counted::run(text)));
        assert_eq!(traced.1, counted.1, "the results differ");
        [traced.0, counted.0]
    });
    let [traced, counted] = [0, 1].map(|side| {
        let mut seconds = runs.map(|run| run[side]);
        seconds.sort_by(f64::total_cmp);
        seconds[RUNS / 2]
    });
    let mib = (heap.stats().allocated_bytes >> 20) / RUNS as u64;
    println!("| `{name}` | {mib} | {traced:.2} | {counted:.2} | {:.2} |", traced / counted);
}

fn lines_of_code(source: &str) -> usize {
    source.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//")).count()
}

fn main() {
    println!(
        "| Program | MiB allocated | g1gc, seconds | `Rc`, seconds | Ratio |\n| --- | --- | --- | --- | --- |"
    );
    let all = || {
        compare("closures", example!("programs/closures.lisp"));
        compare("trees", example!("programs/trees.lisp"));
        compare("fib", example!("programs/fib.lisp"));
    };
    std::thread::Builder::new().stack_size(depth::STACK).spawn(all).unwrap().join().unwrap();
    let [traced, counted] = [example!("eval.rs"), include_str!("counted.rs")].map(lines_of_code);
    println!(
        "\n{traced} lines of code against {counted}: {:.2} times as many.",
        traced as f64 / counted as f64
    );
}
