//! The heap's report and snapshot.

use std::io;

use super::Heap;
use crate::sys::sync::with_stack;

impl Heap {
    /// Writes one HTML file, which works offline: the regions, the heap's size and the pauses over time, the types
    /// that take the most memory, and advice. It needs the cargo feature `report`.
    ///
    /// The history is there only if the heap [records it](crate::Config::record_history). Without, the report shows
    /// the present state and the totals.
    ///
    /// It **waits for every scope to end**, on all threads, so do not hold a lock that one may need. It then keeps
    /// the world stopped while it visits every reachable object; the pause target does not apply. Nothing is
    /// collected, and the file is written after the other threads have resumed.
    ///
    /// # Errors
    /// If the file cannot be created or written. The heap is not affected.
    ///
    /// # Panics
    /// Inside a scope of this heap.
    ///
    /// ```
    /// let heap = g1gc::Heap::new("-XX:+RecordGCHistory".parse()?)?;
    /// let _names = heap.scope(|cx| cx.root(cx.alloc_slice(100, |i| cx.alloc(i.to_string()))));
    /// heap.collect();
    ///
    /// let path = std::env::temp_dir().join(format!("heap-{}.html", std::process::id()));
    /// heap.write_report(&path)?;
    /// assert!(std::fs::read_to_string(&path)?.contains("alloc::string::String"));
    /// # std::fs::remove_file(path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "report")]
    #[track_caller]
    pub fn write_report(&self, path: impl AsRef<std::path::Path>) -> io::Result<()> {
        with_stack!(crate::engine::inspect::write_report(self.engine(), path.as_ref()))
    }

    /// Writes the reachable objects in V8's `.heapsnapshot` format, which the Memory panel of Chrome DevTools loads:
    /// their types, sizes and pointers with the names of their fields, but none of their contents. It needs the cargo
    /// feature `snapshot`.
    ///
    /// An object has the same id in every snapshot of its heap, so DevTools can compare two. For that the heap keeps 8 to
    /// 16 bytes for each object that a snapshot has seen, outside `-Xmx`, until the object dies.
    ///
    /// It **waits for every scope to end**, on all threads, so do not hold a lock that one may need. It then keeps
    /// the world stopped while it copies the graph, in a few bytes for each object and pointer; the pause target does
    /// not apply. Nothing is collected. `writer` is called only after the other threads have resumed, so it may
    /// block, panic or use the heap. It needs no buffer, and is flushed at the end.
    ///
    /// # Errors
    /// The first that `writer` returns. The heap is not affected.
    ///
    /// # Panics
    /// Inside a scope of this heap.
    ///
    /// ```
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// let _name = heap.scope(|cx| cx.root(cx.alloc(String::from("private"))));
    ///
    /// let mut snapshot = Vec::new(); // Or `File::create("app.heapsnapshot")?`.
    /// heap.write_snapshot(&mut snapshot)?;
    /// let text = String::from_utf8(snapshot)?;
    /// assert!(text.contains("alloc::string::String") && !text.contains("private"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "snapshot")]
    #[track_caller]
    pub fn write_snapshot(&self, mut writer: impl io::Write) -> io::Result<()> {
        with_stack!(crate::engine::inspect::write_snapshot(self.engine(), &mut writer))
    }
}
