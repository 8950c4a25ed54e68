//! Goes through a tree in the order of its file. It follows the links, so depth takes no stack.

use std::iter;

use g1gc::{Gc, Held, Scope, Trace, scope};

use crate::node::{Document, Link};

/// The most steps in one scope.
const STRIDE: usize = 1000;

/// A place in a walk: a node's start tag, or its end tag.
#[derive(Clone, Copy, Trace)]
pub enum Step<'gc> {
    Enter(Link<'gc>),
    Leave(Link<'gc>),
}

impl<'gc> Step<'gc> {
    pub fn next(self) -> Option<Step<'gc>> {
        match self {
            Step::Enter(node) => Some(node.first_child.get().map_or(Step::Leave(node), Step::Enter)),
            Step::Leave(node) => node.next.get().map(Step::Enter).or(node.parent.get().map(Step::Leave)),
        }
    }
}

/// A walk of a whole document, which holds its place between scopes.
pub struct Walk(Option<Held<Step<'static>>>);

impl Walk {
    pub fn new(document: &Document) -> Walk {
        scope(|cx| Walk(Some(cx.hold(Step::Enter(document.get(cx))))))
    }

    /// Takes some steps in one scope, and says whether any are left. `visit` gets each, and returns the next.
    pub fn advance(
        &mut self,
        mut visit: impl for<'gc> FnMut(Scope<'gc>, Step<'gc>) -> Option<Step<'gc>>,
    ) -> bool {
        self.0 = scope(|cx| {
            let mut step = self.0.as_ref()?.get(cx);
            for _ in 0..STRIDE {
                step = visit(cx, step)?;
                if cx.should_yield() {
                    break;
                }
            }
            Some(cx.hold(step))
        });
        self.0.is_some()
    }
}

/// Shows each node to `visit`, which returns the step to go on with. `Step::Enter(node).next()` is the usual one.
pub fn each_node(
    document: &Document,
    mut visit: impl for<'gc> FnMut(Scope<'gc>, Link<'gc>) -> Option<Step<'gc>>,
) {
    let mut walk = Walk::new(document);
    while walk.advance(|cx, step| if let Step::Enter(node) = step { visit(cx, node) } else { step.next() }) {}
}

/// `top` and all that is in it, within one scope.
pub fn subtree<'gc>(top: Link<'gc>) -> impl Iterator<Item = Link<'gc>> {
    iter::successors(Some(Step::Enter(top)), |step| step.next())
        .take_while(move |step| !matches!(step, Step::Leave(node) if Gc::ptr_eq(*node, top)))
        .filter_map(|step| if let Step::Enter(node) = step { Some(node) } else { None })
}
