//! `shapes NAME [SCALE]`: heaps whose shape makes a pause target hard to keep. No argument lists the names.

#![forbid(unsafe_code)]

mod arrays;
mod churn;
mod graph;
mod numbers;
mod outside;
mod pins;
mod progress;
mod roots;
mod trial;
mod weak;
mod young;

use std::{env, process};

use trial::Trial;

#[global_allocator]
static ALLOCATOR: g1gc::G1Alloc = g1gc::G1Alloc;

/// Runs at a scale, and checks its data.
type Shape = fn(f64) -> Trial;

const SHAPES: &[(&str, Shape)] = &[
    ("ephemeron_chain", weak::ephemeron_chain),
    ("dead_weaks", weak::dead_weaks),
    ("many_wards", weak::many_wards),
    ("still_vec", outside::still_vec),
    ("still_map", outside::still_map),
    ("sparse_vec", outside::sparse_vec),
    ("adjacency", outside::adjacency),
    ("many_owners", outside::many_owners),
    ("busy_lock", outside::busy_lock),
    ("many_roots", roots::many_roots),
    ("shuffled_roots", roots::shuffled_roots),
    ("idle_threads", roots::idle_threads),
    ("big_map", arrays::big_map),
    ("array_refill", arrays::array_refill),
    ("popular", arrays::popular),
    ("many_humongous", arrays::many_humongous),
    ("one_pin", pins::one_pin),
    ("many_pins", pins::many_pins),
    ("dead_eden", young::dead_eden),
    ("graph", graph::graph),
];

fn refuse(reason: &str) -> ! {
    eprintln!("shapes: {reason}\nusage: shapes [NAME [SCALE]]");
    process::exit(64)
}

fn main() {
    let args: Vec<String> = env::args().skip(1).collect();
    let (name, scale) = match &args[..] {
        [] => return SHAPES.iter().for_each(|(name, _)| println!("{name}")),
        [name] => (name, Some(1.0)),
        [name, scale] => (name, scale.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0)),
        _ => refuse("too many arguments"),
    };
    let Some(scale) = scale else { refuse("the scale must be a number above zero") };
    let Some((_, shape)) = SHAPES.iter().find(|(known, _)| known == name) else {
        refuse(&format!("no shape is called `{name}`"))
    };
    shape(scale).finish()
}
