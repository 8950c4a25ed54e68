//! The allocator's model of `tests/alloc_model`: five bytes for each step, or for the start of another thread.

#![no_main]

#[path = "../../tests/alloc_model/model.rs"]
mod model;

use std::alloc::Layout;

use model::Step;

const MAX_THREADS: usize = 4;

/// With blocks of up to 4 MiB, this bounds the memory of one input.
const MAX_STEPS: usize = 200;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut generations = vec![vec![Vec::new()]];
    for &[kind, scale, low, high, other] in bytes.as_chunks().0.iter().take(MAX_STEPS) {
        let [kind, scale, other] = [kind, scale, other].map(usize::from);
        let pick = usize::from(u16::from_le_bytes([low, high]));
        // Either any size below 64 KiB, or one next to a multiple of a power of two, where size classes end.
        let size =
            if scale < 64 { pick } else { ((1 + pick % 32) << (scale % 18)) + pick / 32 % 3 - 1 }.max(1);
        let threads = generations.last_mut().unwrap();
        let step = match kind % 16 {
            0..6 => {
                let align = 1 << if kind < 192 { kind / 16 % 5 } else { other % 24 };
                let layout = Layout::from_size_align(size, align).unwrap();
                Step::Alloc { layout, zeroed: kind % 2 == 0, count: 1 + other }
            }
            6..10 => Step::Realloc { pick: other, size },
            10..15 => Step::Free { pick, stride: scale, count: 1 + other },
            _ if other % 2 == 0 && threads.len() < MAX_THREADS => {
                threads.push(Vec::new());
                continue;
            }
            _ => {
                generations.push(vec![Vec::new()]);
                continue;
            }
        };
        threads.last_mut().unwrap().push(step);
    }
    model::run(&generations);
});
