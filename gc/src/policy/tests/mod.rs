//! The policy on a simulated clock.
//!
//! - `simulation`: a program and a collector made of a few formulas.
//! - `young`, `old`: what the policy must do for them.

mod fixed_costs;
mod old;
mod simulation;
mod untraced;
mod young;
