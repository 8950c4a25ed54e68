//! Safe code can neither make a visitor nor implement the traits.

use g1gc::{Rebrand, Trace, Tracer, TracerMut};

struct Forged;

impl Trace<'_> for Forged {
    fn trace(&self, _: &mut Tracer<'_>) {}
    fn trace_mut(&mut self, _: &mut TracerMut<'_>) {}
}

impl Rebrand for Forged {
    type At<'a> = u32;
}

fn main() {
    Tracer::new(&mut |_| {}, None);
    TracerMut::new(&mut |address| address);
}
