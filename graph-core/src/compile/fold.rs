//! Finds the schedule's shortcuts: the gains and pans that a mix can apply, and the filters that stand in a row.

use super::graph::{Adjacency, Amount, Edge, Graph, Job, Need, Vertex};
use crate::dsp::biquad::Coefficients;
use crate::dsp::chain::Chain;
use crate::dsp::mixing::Route;
use crate::node::kind::Linear;
use crate::schedule::drive::ParamPlan;
use crate::schedule::folds::{Fold, Folds, Row};
use crate::schedule::mix::Fade;
use std::collections::BTreeMap;

/// Louder nodes run by themselves, so that one which overflows is the one that is named.
const MOST_GAIN: f32 = 1e5;

/// The gain from one channel to another, by those channels.
type Matrix = BTreeMap<(usize, usize), f64>;

/// An output as a feed hears it, through all that was folded away in between.
pub(super) struct Way {
    pub edge: Edge,
    pub matrix: Matrix,
}

pub(super) struct Folding {
    /// For each vertex.
    pub folds: Vec<Fold>,
    linear: Vec<Option<Linear>>,
}

impl Folding {
    /// `is_short` marks the vertices that run in the pieces of a short loop.
    pub(super) fn new(graph: &Graph, incoming: &Adjacency, is_short: &[bool]) -> (Self, Folds) {
        let outgoing = graph.outgoing();
        let linear: Vec<_> =
            (0..graph.vertices.len()).map(|at| linear(graph, incoming, at).filter(|_| !is_short[at])).collect();
        // Displays are left aside, as they run only when every node does.
        let only_reader = |at: usize| {
            let mut heard = outgoing.at(graph, at).filter(|edge| graph.vertices[edge.to].need > Need::Display);
            heard.next().filter(|edge| heard.next().is_none() && edge.fade == Fade::None && !is_short[edge.to])
        };
        let is_filter = |at: usize| matches!(linear[at], Some(Linear::Filter(_)));
        let next_filter = |at: usize| {
            let edge = only_reader(at).filter(|edge| is_filter(at) && is_filter(edge.to))?;
            let fits = graph.vertices[at].setup.outputs == graph.vertices[edge.to].setup.inputs;
            (fits && edge.amount == Amount::WHOLE && incoming.indices(edge.to).len() == 1).then_some(edge.to)
        };

        let (mut folds, mut found) = (vec![Fold::None; linear.len()], Folds::default());
        for at in 0..linear.len() {
            let is_steady = || incoming.at(graph, at).all(|edge| edge.fade == Fade::None);
            if matches!(linear[at], Some(Linear::Matrix(_))) && only_reader(at).is_some() && is_steady() {
                folds[at] = Fold::Away;
            } else if next_filter(at).is_some() && incoming.at(graph, at).all(|edge| next_filter(edge.from).is_none()) {
                let instances: Vec<usize> = std::iter::successors(Some(at), |&at| next_filter(at)).collect();
                let mut filters = Vec::new();
                for (place, &at) in instances.iter().enumerate() {
                    folds[at] = Fold::Filter { row: found.rows.len(), place };
                    if let Some(Linear::Filter(filter)) = linear[at] {
                        filters.push(filter);
                    }
                }
                let chain = Chain::new(&filters, graph.vertices[at].setup.inputs[0]);
                found.rows.push(Row { instances, chain, is_asleep: false });
            }
        }
        let folded = linear.iter().enumerate().filter(|&(at, _)| folds[at] != Fold::None);
        found.gains = folded.filter_map(|(at, linear)| Some((at, most_gain(linear.as_ref()?)))).collect();
        (Self { folds, linear }, found)
    }

    /// What a feed hears in place of `edges`, if that differs.
    pub(super) fn ways(&self, graph: &Graph, incoming: &Adjacency, edges: &[Edge]) -> Option<Vec<Way>> {
        let (to, is_away) = (edges.first()?.to, |vertex: usize| self.folds[vertex] == Fold::Away);
        if graph.vertices[to].need <= Need::Display || is_away(to) || !edges.iter().any(|edge| is_away(edge.from)) {
            return None;
        }
        let way = |edge: Edge| Way { edge, matrix: matrix(graph.routes(edge)) };
        let (mut waiting, mut ways) = (edges.iter().rev().copied().map(way).collect::<Vec<_>>(), Vec::<Way>::new());
        let mut places = BTreeMap::new();
        while let Some(later) = waiting.pop() {
            let Edge { from, output, fade, .. } = later.edge;
            if let (true, Some(Linear::Matrix(routes))) = (is_away(from), &self.linear[from]) {
                let own = matrix(routes.iter().copied());
                let (rest, first) = (product(&own, &later.matrix), waiting.len());
                let through = |Way { edge, matrix }| Way { edge, matrix: product(&matrix, &rest) };
                waiting.extend(incoming.at(graph, from).map(way).map(through));
                waiting[first..].reverse();
                continue;
            }
            let place = *places.entry((from, output, fade as u8)).or_insert(ways.len());
            match ways.get_mut(place) {
                Some(way) => later.matrix.iter().for_each(|(&at, gain)| *way.matrix.entry(at).or_default() += gain),
                None => ways.push(later),
            }
        }
        ways.iter_mut().for_each(|way| way.matrix.retain(|_, gain| *gain != 0.0));
        ways.retain(|way| !way.matrix.is_empty());
        Some(ways)
    }
}

fn linear(graph: &Graph, incoming: &Adjacency, at: usize) -> Option<Linear> {
    let Vertex { job, voice, need, params, options, setup, .. } = &graph.vertices[at];
    let is_plain = *job == Job::Node && voice.is_none() && *need > Need::Display && !params.is_empty();
    if !is_plain || !incoming.at(graph, at).all(|edge| edge.is_audio()) {
        return None;
    }
    let values: Vec<f32> = params.iter().map(ParamPlan::steady_value).collect::<Option<_>>()?;
    options.linear(&values, setup).filter(|linear| most_gain(linear) < MOST_GAIN)
}

fn most_gain(linear: &Linear) -> f32 {
    match linear {
        Linear::Matrix(routes) => {
            let into = |channel| routes.iter().filter(move |route| route.1 == channel).map(|route| route.2.abs());
            routes.iter().map(|route| into(route.1).sum()).fold(0.0, f32::max)
        }
        Linear::Filter(filter) => filter_gain(filter) as f32,
    }
}

/// The standard's filters are loudest at an end of the band or at their corner.
fn filter_gain(&[b0, b1, b2, a1, a2]: &Coefficients) -> f64 {
    let power =
        |[c0, c1, c2]: [f64; 3], cos: f64| ((c0 + c2) * cos + c1).powi(2) + (c0 - c2).powi(2) * (1.0 - cos * cos);
    let gain = |cos: f64| (power([b0, b1, b2], cos) / power([1.0, a1, a2], cos)).sqrt();
    [1.0, -1.0, (-a1 / (1.0 + a2)).clamp(-1.0, 1.0)].map(gain).into_iter().fold(0.0, f64::max)
}

fn matrix(routes: impl Iterator<Item = Route>) -> Matrix {
    routes.map(|(from, to, gain)| ((from, to), gain.into())).collect()
}

fn product(first: &Matrix, second: &Matrix) -> Matrix {
    let mut both = Matrix::new();
    for (&(from, between), gain) in first {
        for (&(_, to), next) in second.range((between, 0)..(between + 1, 0)) {
            *both.entry((from, to)).or_default() += gain * next;
        }
    }
    both
}
