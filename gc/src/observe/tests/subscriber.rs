//! The `tracing` feature.

use std::fmt::Debug;
use std::sync::mpsc::{Sender, channel};

use ::tracing::field::Field;
use ::tracing::span::{Attributes, Id, Record};
use ::tracing::{Metadata, Subscriber};

use super::*;

/// Sends each event's fields as text, and then panics.
struct Rude(Sender<String>);

impl Subscriber for Rude {
    fn event(&self, event: &::tracing::Event<'_>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| text.push_str(&format!("{field}={value:?} ")));
        self.0.send(text).unwrap();
        panic!("a subscriber's own bug");
    }
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "g1gc"
    }
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn each_pause_is_an_event_at_the_flush_even_if_the_subscriber_panics() {
    // With a single dispatcher, `tracing` caches the interest of whichever thread reaches the call site
    // first, and that may be another test's, which has no subscriber.
    let _second = ::tracing::Dispatch::new(Rude(channel().0));
    let (sender, events) = channel();
    let observer = observer(config(""));
    ::tracing::subscriber::with_default(Rude(sender), || {
        observer.record(&Event::Pause(pause(PauseKind::Mixed)));
        observer.record(&Event::CycleStarted { id: 20, at: ms(800) });
        observer.record(&Event::Pause(pause(PauseKind::Full)));
        assert!(events.try_recv().is_err());
        observer.flush();
    });
    let events: Vec<String> = events.try_iter().collect();
    assert_eq!(events.len(), 2);
    let expected =
        r#"message=pause id=19 kind="Young (Mixed)" cause="G1 Evacuation Pause" duration_ms=13.17"#;
    assert!(events[0].starts_with(expected), "{}", events[0]);
    assert!(events[1].contains(r#"kind="Full""#), "{}", events[1]);
}
