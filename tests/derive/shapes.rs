//! Structs and enums of every shape keep their pointers.

use std::marker::PhantomData;

use g1gc::{Gc, GcCell, GcLock, Scope, Trace};

use crate::harness::{Number, number, survives};

#[test]
fn named_tuple_and_unit_structs() {
    #[derive(Trace, Debug, PartialEq)]
    struct Unit;
    #[derive(Trace)]
    struct Pair<'gc>(u8, Number<'gc>);
    #[derive(Trace)]
    struct Named<'heap> {
        unit: Unit,
        r#type: Pair<'heap>,
        text: Gc<'heap, str>,
    }
    survives!(
        |cx| Named { unit: Unit, r#type: Pair(1, number(cx, 2)), text: cx.alloc_str("three") },
        |v| (&v.unit, v.r#type.0, *v.r#type.1, &*v.text),
        (&Unit, 1, 2, "three"),
    );
}

#[test]
fn every_kind_of_variant() {
    #[derive(Trace)]
    enum Never {}
    #[derive(Trace)]
    #[repr(u8)]
    enum Value<'gc> {
        Nil = 4,
        Bits(u64),
        One(Number<'gc>),
        Two {
            left: Number<'gc>,
            right: Option<Number<'gc>>,
        },
        #[trace(skip)]
        Native(Box<dyn Fn() -> u64 + Send>),
        Checked(Result<Number<'gc>, Never>),
    }
    fn read(value: &Value<'_>) -> u64 {
        match value {
            Value::Nil => 0,
            Value::Bits(bits) => *bits,
            Value::One(one) | Value::Checked(Ok(one)) => **one,
            Value::Two { left, right } => **left + *right.unwrap(),
            Value::Native(function) => function(),
            Value::Checked(Err(never)) => match *never {},
        }
    }
    survives!(
        |cx| [
            Value::Nil,
            Value::Bits(1),
            Value::One(number(cx, 2)),
            Value::Two { left: number(cx, 1), right: Some(number(cx, 2)) },
            Value::Native(Box::new(|| 4)),
            Value::Checked(Ok(number(cx, 5))),
        ],
        |values| values.each_ref().map(read),
        [0, 1, 2, 3, 4, 5],
    );
}

#[test]
fn a_cycle_through_self() {
    #[derive(Trace)]
    struct Ring<'gc> {
        id: u32,
        next: GcCell<'gc, Self>,
    }
    survives!(
        |cx| {
            let first = cx.alloc(Ring { id: 1, next: GcCell::empty() });
            first.next.set(cx, cx.alloc(Ring { id: 2, next: GcCell::new(first) }));
            first
        },
        |first| first.next.get().map(|second| (second.id, second.next.get().unwrap().id)),
        Some((2, 1)),
    );
}

#[test]
fn mutual_recursion_through_boxes() {
    #[derive(Trace)]
    enum Expression<'gc, T> {
        Constant(T),
        Block(Vec<Statement<'gc, T>>),
    }
    #[derive(Trace)]
    struct Statement<'gc, T> {
        line: Number<'gc>,
        body: Box<Expression<'gc, T>>,
    }
    fn sum(expression: &Expression<'_, Number<'_>>) -> u64 {
        match expression {
            Expression::Constant(constant) => **constant,
            Expression::Block(block) => {
                block.iter().map(|statement| *statement.line + sum(&statement.body)).sum()
            }
        }
    }
    survives!(
        |cx| (1..=4).fold(Expression::Constant(number(cx, 100)), |body, line| {
            Expression::Block(vec![Statement { line: number(cx, line), body: Box::new(body) }])
        }),
        |expression| sum(&expression),
        110,
    );
}

#[test]
fn packed_and_aligned_layouts() {
    #[derive(Trace, Clone, Copy)]
    #[repr(C, packed)]
    struct Packed(u8, u64);
    #[derive(Trace)]
    #[repr(C, align(64))]
    struct Aligned<'gc>(Packed, Number<'gc>);
    survives!(|cx| Aligned(Packed(1, 2), number(cx, 3)), |v| (v.0.0, v.0.1, *v.1), (1, 2, 3));
}

#[test]
fn an_unsized_tail_is_accepted() {
    #[derive(Trace)]
    struct Tail<'gc, T: ?Sized>(Number<'gc>, T);
    survives!(
        |cx| Tail(number(cx, 1), [number(cx, 2)]),
        |sized| {
            let tail: &Tail<'_, [Number<'_>]> = &*sized;
            (*tail.0, *tail.1[0])
        },
        (1, 2),
    );
}

#[test]
fn functions_and_markers_may_mention_the_brand() {
    #[derive(Trace)]
    struct Native<'gc> {
        argument: Number<'gc>,
        call: fn(&Number<'gc>) -> u64,
        make: Option<fn(Scope<'gc>, u64) -> Number<'gc>>,
        any_scope: for<'a> fn(Scope<'a>, u64) -> Number<'a>,
        marker: PhantomData<&'gc mut ()>,
    }
    survives!(
        |cx| Native {
            argument: number(cx, 20),
            call: |argument| **argument + 1,
            make: Some(number),
            any_scope: number,
            marker: PhantomData,
        },
        |native| ((native.call)(&native.argument), native.make.is_some()),
        (21, true),
    );
}

#[test]
fn configured_out_fields_are_ignored() {
    #[derive(Trace)]
    struct Configured<'gc>(
        #[cfg(false)] std::rc::Rc<()>,
        #[cfg_attr(false, trace(skip))] Number<'gc>,
        #[cfg_attr(true, trace(skip))] Box<dyn Send>,
    );
    survives!(|cx| Configured(number(cx, 1), Box::new(())), |v| *v.0, 1);
}

#[test]
fn recursion_through_a_lock() {
    #[derive(Trace)]
    struct Node<'gc, T> {
        value: T,
        edges: GcLock<Vec<Gc<'gc, Node<'gc, T>>>>,
    }
    survives!(
        |cx| {
            let node = |value| cx.alloc(Node { value: number(cx, value), edges: GcLock::default() });
            let first = node(1);
            first.edges.write(cx).extend([first, node(2)]);
            first
        },
        |first| first.edges.read().iter().map(|node| *node.value).collect::<Vec<_>>(),
        [1, 2],
    );
}
