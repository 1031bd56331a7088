//! Latency as a JavaScript formula. A browser's nodes have latencies of their own, known only when the module runs.

use crate::compile::latency::Lateness;

/// The module's variables for the latencies of a compressor, of 2x and 4x oversampling, and of HRTF.
pub(super) const TERMS: [&str; 4] = ["compressorLatency", "twofoldLatency", "fourfoldLatency", "hrtfLatency"];

/// The largest of some sums, each of which counts the `TERMS` on one way through the graph.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Formula(Vec<[i32; 4]>);

impl Lateness for Formula {
    fn latest(mut self, other: &Self) -> Self {
        self.0.extend(&other.0);
        self.0.sort_unstable();
        self.0.dedup();
        let all = self.0.clone();
        self.0.retain(|sum| !all.iter().any(|other| other != sum && other.iter().zip(sum).all(|(a, b)| a >= b)));
        // No real patch comes near this many ways that differ.
        self.0.truncate(16);
        self
    }
}

impl Formula {
    pub(super) fn plus(&self, term: Option<usize>) -> Self {
        let Some(term) = term else { return self.clone() };
        let mut sums = if self.0.is_empty() { vec![[0; 4]] } else { self.0.clone() };
        sums.iter_mut().for_each(|sum| sum[term] += 1);
        Self(sums)
    }

    /// `None` if it is zero.
    pub(super) fn text(&self) -> Option<String> {
        self.minus(&Self::default())
    }

    pub(super) fn minus(&self, earlier: &Self) -> Option<String> {
        let write = |sums: &[[i32; 4]]| match sums {
            [only] => sum_text(*only),
            _ => format!("Math.max({})", sums.iter().copied().map(sum_text).collect::<Vec<_>>().join(", ")),
        };
        match &earlier.0[..] {
            _ if self == earlier => None,
            [] => Some(write(&self.0)),
            [only] => Some(write(
                &self.0.iter().map(|sum| std::array::from_fn(|term| sum[term] - only[term])).collect::<Vec<_>>(),
            )),
            several => Some(format!("{} - {}", write(&self.0), write(several))),
        }
    }
}

fn sum_text(counts: [i32; 4]) -> String {
    let term = |(count, name): (i32, &str)| if count == 1 { name.to_owned() } else { format!("{count} * {name}") };
    let terms: Vec<String> = counts.into_iter().zip(TERMS).filter(|term| term.0 != 0).map(term).collect();
    if terms.is_empty() { "0".to_owned() } else { terms.join(" + ") }
}
