//! Shapes made of weak pointers and guardians.

use g1gc::{Gc, GcVec, Guardian, Weak, WeakMap};

use crate::trial::Trial;
use crate::{churn, numbers};

/// A weak map whose entries are found one at a time: the value of each is the key of another.
pub fn ephemeron_chain(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(500_000);
    trial.measure();
    let (map, mut head) = trial
        .heap
        .scope(|cx| (cx.root(cx.alloc(WeakMap::<usize, Gc<'_, usize>>::new())), cx.root(cx.alloc(len))));
    trial.each(len, |cx, done| {
        let link = cx.alloc(len - 1 - done);
        map.get(cx).insert(cx, link, head.get(cx));
        head = cx.root(link);
    });
    churn::cycles(&mut trial, 3);
    let mut cursor = head.clone();
    trial.each(len, |cx, place| {
        let next = map.get(cx).get(cx, cursor.get(cx)).expect("the chain is whole");
        assert_eq!(*next, place + 1);
        cursor = cx.root(next);
    });
    trial
}

/// Old weak pointers whose targets all die at once.
pub fn dead_weaks(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(6_000_000);
    let targets = numbers::empty(&trial, len);
    let weaks = trial.heap.scope(|cx| {
        let weaks = cx.alloc(GcVec::<Weak<'_, usize>>::new());
        weaks.reserve(cx, len);
        cx.root(weaks)
    });
    trial.measure();
    trial.each(len, |cx, index| {
        let number = cx.alloc(index);
        weaks.get(cx).push(cx, cx.weak(number));
        targets.get(cx)[index].set(cx, number);
    });
    churn::cycles(&mut trial, 1);
    drop(targets);
    // A cycle that is under way keeps the targets, so it takes two.
    churn::cycles(&mut trial, 2);
    trial.each(len, |cx, index| {
        let target = weaks.get(cx).get(index).unwrap().upgrade(cx);
        assert!(target.is_none_or(|number| trial.capped && *number == index));
    });
    trial
}

/// Old objects of a guardian's that all die at once, and then young ones that each die at once.
pub fn many_wards(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let (len, mut taken) = (trial.scaled(2_000_000), 0);
    let targets = numbers::empty(&trial, len);
    let guardian = trial.heap.scope(|cx| cx.root(cx.alloc(Guardian::<usize>::new())));
    trial.measure();
    trial.each(len, |cx, index| {
        let number = cx.alloc(index);
        guardian.get(cx).register(cx, number);
        targets.get(cx)[index].set(cx, number);
    });
    churn::cycles(&mut trial, 1);
    drop(targets);
    churn::cycles(&mut trial, 2);
    trial.each(len, |cx, _| taken += guardian.get(cx).take(cx).map_or(0, |number| *number));
    assert!(trial.capped || taken == len * (len - 1) / 2);
    trial.each(4 * len, |cx, index| {
        guardian.get(cx).register(cx, cx.alloc(index));
        guardian.get(cx).take(cx);
    });
    trial
}
