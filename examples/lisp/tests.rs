//! The language, its errors, and its use of the heap.

use g1gc::Heap;

use super::run;

fn heap(options: &str) -> Heap {
    Heap::new(options.parse().unwrap()).unwrap()
}

fn closures(rounds: u32) -> String {
    include_str!("programs/closures.lisp").replace("100000", &rounds.to_string())
}

#[test]
fn one_call_makes_far_more_garbage_than_the_heap_holds() {
    let heap = heap("-Xmx8m");
    assert_eq!(run(&heap, &closures(5000)), Ok(5000 * 2500));
    assert!(heap.stats().allocated_bytes > 64 << 20, "{}", heap.stats());
    assert_eq!(heap.stats().full_collections, 0);
}

#[test]
fn any_scope_may_collect() {
    let heap = heap("-Xmx8m -XX:GCStressInterval=1 -XX:+VerifyAfterGC -XX:G1HeapRegionSize=16k");
    assert_eq!(run(&heap, &closures(1).replace("200", "3").replace("50", "5")), Ok(25));
    assert!(heap.stats().pauses > 100);
}

#[test]
fn programs_give_their_results() {
    let heap = heap("");
    for (text, result) in [
        ("\u{feff}; a comment (\r\n(- 1 3) ; another", -2),
        ("(define x 1) (define (get) x) (set! x 5) (get)", 5),
        ("(define (f x) (lambda (x) x)) ((f 1) 2)", 2),
        (
            "(define (even n) (if (< 0 n) (odd (- n 1)) 1)) (define (odd n) (if (< 0 n) (even (- n 1)) 0)) (even 9)",
            0,
        ),
        ("(catch (lambda () (+ 1 (throw 7))) (lambda (n) (+ n 1)))", 8),
        ("((compose (lambda (p) (car p)) (lambda (p) (cdr p))) (cons 1 (cons 2 nil)))", 2),
    ] {
        assert_eq!(run(&heap, text), Ok(result), "{text}");
    }
}

#[test]
fn bad_programs_get_clear_errors() {
    let (heap, nested) = (heap(""), "(".repeat(100_000));
    for (text, error) in [
        ("", "a number was expected"),
        ("(+ 1", "never closed"),
        ("1)", "closes nothing"),
        ("()", "calls nothing"),
        (&nested, "brackets nest"),
        ("(frob 1)", "`frob` is not defined"),
        ("(if 1 2)", "`if` is malformed"),
        ("(+ 1 (define x 1))", "`define` is malformed or misplaced"),
        ("(define x 1 2)", "needs one value"),
        ("(lambda ((x)) 1)", "not a name"),
        ("(1 2)", "no function"),
        ("((lambda (x) x))", "no function of so many arguments"),
        ("(car 1 2)", "`car` is malformed"),
        ("(define + 1)", "cannot name a variable"),
        ("(map 1)", "wrong number of arguments"),
        ("(car 1)", "wrong type"),
        ("(throw 1)", "nothing caught"),
        ("(define (f) (f)) (f)", "calls nest too deeply"),
    ] {
        assert!(run(&heap, text).is_err_and(|message| message.contains(error)), "{error}");
    }
}
