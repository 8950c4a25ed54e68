//! Where a pointer lies in a value, such as `frames[2].function`, for the edges of a snapshot.
//!
//! A snapshot makes the exclusive visit with a [`Path`]. The visitor then sends each part to
//! [`Trace::trace_with_names`](super::Trace::trace_with_names), where structs, enums, tuples and containers add a step.
//! Any other impl adds none, and passes the visitor on to its parts as it always does.

#![cfg_attr(not(feature = "snapshot"), allow(dead_code, reason = "only a snapshot makes a path"))]

use std::cell::RefCell;

/// The most steps that are spelled out. A chain of `Box`es can have millions.
const MAX_STEPS: usize = 16;

/// The way from a value to one of its parts.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// A field, a variant, or both with a dot between them.
    Field(&'static str),
    Index(usize),
    /// Into a map, whose elements are pairs of a key and a value.
    Entries,
}

/// The steps to the part that is being visited. The visitor changes them, and whoever gets its pointers reads them.
#[derive(Default)]
pub(crate) struct Path(RefCell<Vec<Step>>);

impl Path {
    /// Runs `visit` one step further in.
    pub(crate) fn within(&self, step: Step, visit: impl FnOnce()) {
        self.0.borrow_mut().push(step);
        visit();
        self.0.borrow_mut().pop();
    }

    /// Spells the path as a pattern that leaves out its indices, such as `frames[].function`, and lists those apart.
    /// A heap has few patterns, however long its vectors are.
    pub(crate) fn spell(&self, pattern: &mut String, indices: &mut Vec<usize>) {
        let steps = self.0.borrow();
        pattern.clear();
        indices.clear();
        for (depth, &step) in steps.iter().enumerate().take(MAX_STEPS) {
            match step {
                Step::Field(name) => {
                    if !pattern.is_empty() {
                        pattern.push('.');
                    }
                    pattern.push_str(match (&steps[..depth], name) {
                        ([.., Step::Entries, Step::Index(_)], "0") => "key",
                        ([.., Step::Entries, Step::Index(_)], "1") => "value",
                        _ => name,
                    });
                }
                Step::Index(index) => {
                    pattern.push_str("[]");
                    indices.push(index);
                }
                Step::Entries => {}
            }
        }
        if steps.len() > MAX_STEPS {
            pattern.push('…');
        }
    }
}
