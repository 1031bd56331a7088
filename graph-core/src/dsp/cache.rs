//! Lets all plugin instances in a process share data that is slow to prepare, for as long as one of them uses it.

use parking_lot::Mutex;
use std::sync::{Arc, Weak};

pub(crate) struct Cache<K, V>(Mutex<Vec<(K, Weak<V>)>>);

impl<K: PartialEq, V> Cache<K, V> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// `prepare` runs unlocked, so that one instance's long response does not hold up the others.
    pub(crate) fn get(&self, key: K, prepare: impl FnOnce() -> V) -> Arc<V> {
        let find = |entries: &[(K, Weak<V>)]| entries.iter().filter(|entry| entry.0 == key).find_map(|e| e.1.upgrade());
        if let Some(value) = find(&self.0.lock()) {
            return value;
        }
        let value = Arc::new(prepare());
        let mut entries = self.0.lock();
        if let Some(first) = find(&entries) {
            return first;
        }
        entries.retain(|(_, value)| value.strong_count() > 0);
        entries.push((key, Arc::downgrade(&value)));
        value
    }
}
