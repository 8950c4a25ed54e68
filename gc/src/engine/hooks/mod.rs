//! The one place where the project's own tests reach into a pause. In a user's build there is nothing here.

#[cfg(feature = "__testing")]
mod faults;

#[cfg(feature = "__testing")]
pub(super) use faults::Hooks;
#[cfg(feature = "__testing")]
pub use faults::Sightings;

#[cfg(not(feature = "__testing"))]
pub(super) use none::Hooks;

#[cfg(not(feature = "__testing"))]
mod none {
    use crate::collect::Budget;
    use crate::collect::evacuate::{CollectionSet, Limits};
    use crate::policy::{Outcome, Plan};

    pub(in crate::engine) struct Hooks;

    impl Hooks {
        pub(in crate::engine) fn new() -> Hooks {
            Hooks
        }

        pub(in crate::engine) fn before_evacuation(
            &mut self,
            _: &mut Plan,
            _: &mut CollectionSet,
            _: &mut Limits,
        ) {
        }

        pub(in crate::engine) fn after_evacuation(&mut self, _: &Outcome, _optional_regions: usize) {}

        pub(in crate::engine) fn before_remark<'a>(&self, budget: Budget<'a>) -> Budget<'a> {
            budget
        }
    }
}
