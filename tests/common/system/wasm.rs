//! The instance. Its memory never shrinks, so every measure of that is the peak.

pub fn kib(_: &str) -> usize {
    std::arch::wasm32::memory_size::<0>() * 64
}

pub fn thread_names() -> Vec<String> {
    Vec::new()
}
