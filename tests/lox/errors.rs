//! Every error message, with its place and its exit code.

use crate::run::*;

#[track_caller]
fn refused(source: &str, error: &str) {
    let found = script("", source);
    let expected = format!("[line 1] Error{error}");
    assert_eq!(
        (found.code, &*found.out, found.err.lines().next()),
        (65, "", Some(&*expected)),
        "{source:.200}"
    );
    assert_eq!(script(STRESS, source), found);
}

fn numbered(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

#[test]
fn syntax_errors() {
    for (source, error) in [
        ("print 1 € 2;", ": Unexpected character."),
        ("print \"open", ": Unterminated string."),
        ("print ;", " at ';': Expect expression."),
        ("print .5;", " at '.': Expect expression."),
        ("print 1", " at end: Expect ';' after value."),
        ("1 2", " at '2': Expect ';' after expression."),
        ("(1;", " at ';': Expect ')' after expression."),
        ("a + b = 1;", " at '=': Invalid assignment target."),
        ("f(1;", " at ';': Expect ')' after arguments."),
        ("1.;", " at ';': Expect property name after '.'."),
        ("{ 1;", " at end: Expect '}' after block."),
        ("var nil;", " at 'nil': Expect variable name."),
        ("var a 1", " at '1': Expect ';' after variable declaration."),
        ("if 1", " at '1': Expect '(' after 'if'."),
        ("if (1;", " at ';': Expect ')' after condition."),
        ("if (1) var a;", " at 'var': Expect expression."),
        ("while 1", " at '1': Expect '(' after 'while'."),
        ("while (1;", " at ';': Expect ')' after condition."),
        ("for 1", " at '1': Expect '(' after 'for'."),
        ("for (;1)", " at ')': Expect ';' after loop condition."),
        ("for (;;1;", " at ';': Expect ')' after for clauses."),
        ("fun (", " at '(': Expect function name."),
        ("fun f {", " at '{': Expect '(' after function name."),
        ("fun f(1", " at '1': Expect parameter name."),
        ("fun f(a b", " at 'b': Expect ')' after parameters."),
        ("fun f() 1", " at '1': Expect '{' before function body."),
        ("fun f() { return 1 }", " at '}': Expect ';' after return value."),
        ("class {", " at '{': Expect class name."),
        ("class A < {", " at '{': Expect superclass name."),
        ("class A;", " at ';': Expect '{' before class body."),
        ("class A { 1 }", " at '1': Expect method name."),
        ("class A {", " at end: Expect '}' after class body."),
        ("class A < B { f() { super; } }", " at ';': Expect '.' after 'super'."),
        ("class A < B { f() { super.1; } }", " at '1': Expect superclass method name."),
    ] {
        refused(source, error);
    }
}

#[test]
fn errors_of_meaning() {
    for (source, error) in [
        ("{ var a = a; }", " at 'a': Can't read local variable in its own initializer."),
        ("{ var a; var a; }", " at 'a': Already a variable with this name in this scope."),
        ("fun f(a) { var a; }", " at 'a': Already a variable with this name in this scope."),
        ("return;", " at 'return': Can't return from top-level code."),
        ("class A { init() { return 1; } }", " at 'return': Can't return a value from an initializer."),
        ("fun f() { this; }", " at 'this': Can't use 'this' outside of a class."),
        ("super.f();", " at 'super': Can't use 'super' outside of a class."),
        ("class A { f() { super.f(); } }", " at 'super': Can't use 'super' in a class with no superclass."),
        ("class A < A {}", " at 'A': A class can't inherit from itself."),
    ] {
        refused(source, error);
    }
}

#[test]
fn limits() {
    let list = |count| numbered(count, |n| format!("p{n},")) + "last";
    refused(&format!("fun f({}) {{}}", list(255)), " at 'last': Can't have more than 255 parameters.");
    refused(&format!("f({}true);", "nil,".repeat(255)), " at 'true': Can't have more than 255 arguments.");
    let widest = format!("fun f({}) {{ print last; }} f({}true);", list(254), "nil,".repeat(254));
    check(&widest, outcome(0, "true\n", ""));

    let locals = |prefix, count| numbered(count, |n| format!("var {prefix}{n};"));
    refused(&format!("{{ {} }}", locals("a", 256)), " at 'a255': Too many local variables in function.");
    let uses = numbered(200, |n| format!("a{n};b{n};"));
    let nest = format!("{{ {} fun f() {{ {} fun g() {{ {uses} }} }} }}", locals("a", 200), locals("b", 200));
    refused(&nest, " at 'a128': Too many closure variables in function.");
    refused(&numbered(257, |n| format!("{n};")), " at '256': Too many constants in one chunk.");

    let long = "nil;".repeat(1 << 15);
    refused(&format!("while (false) {{ {long} }}"), " at '}': Loop body too large.");
    refused(&format!("if (false) {{ {long} }}"), " at '}': Too much code to jump over.");
    for opening in ["(", "{", "!", "if (true) ", "fun f() {", "class A { f() {"] {
        let found = script("", opening.repeat(100_000));
        assert!(found.code == 65 && found.err.ends_with("Too much nesting.\n"), "{opening}: {found:?}");
    }
}

#[test]
fn the_compiler_goes_on_after_an_error() {
    let errors = "[line 2] Error at '=': Expect variable name.\n[line 5] Error at ';': Expect expression.\n";
    check("print 1;\nvar = = 2;\nprint \"a\nb\";\nprint 3 +;", outcome(65, "", errors));
}

#[test]
fn runtime_errors() {
    for (source, error) in [
        ("-nil;", "Operand must be a number."),
        ("1 < \"2\";", "Operands must be numbers."),
        ("nil * 2;", "Operands must be numbers."),
        ("1 + \"2\";", "Operands must be two numbers or two strings."),
        ("missing;", "Undefined variable 'missing'."),
        ("missing = 1;", "Undefined variable 'missing'."),
        ("\"text\"();", "Can only call functions and classes."),
        ("fun f(a) {} f();", "Expected 1 arguments but got 0."),
        ("class A {} A(1, 2);", "Expected 0 arguments but got 2."),
        ("class A {} A.x;", "Only instances have properties."),
        ("nil.x = 1;", "Only instances have fields."),
        ("nil.x();", "Only instances have methods."),
        ("class A {} A().x;", "Undefined property 'x'."),
        ("class A {} A().x();", "Undefined property 'x'."),
        ("var A; class B < A {}", "Superclass must be a class."),
    ] {
        check(&format!("print 1;\n{source}"), outcome(70, "1\n", &format!("{error}\n[line 2] in script\n")));
    }
}

#[test]
fn a_trace_lists_the_calls() {
    let source = "class A {}\nclass B < A { f() { super.g(); } }\nfun h() {\nB().f();\n}\nh();";
    let trace = "Undefined property 'g'.\n[line 2] in f()\n[line 4] in h()\n[line 6] in script\n";
    check(source, outcome(70, "", trace));
    let trace = format!("Stack overflow.\n{}[line 2] in script\n", "[line 1] in f()\n".repeat(63));
    check("fun f() { f(); }\nf();", outcome(70, "", &trace));
}
