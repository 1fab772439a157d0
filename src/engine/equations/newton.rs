//! A Newton step that cannot overshoot the least solution.
//!
//! Newton's method stays below the solution of a convex system, but disjunctions are concave. So
//! this takes the least slopes `J` of `F` over a box `[l, l + d]`, for which `F(l + e) ≥ F(l) + Je`
//! holds throughout the box. Iterating `e = F(l) - l + Je` from 0 then stays below iterating `F`
//! from `l` for as long as it stays in the box, and its limit is one linear solve away.

use super::linear::{Row, solve};
use super::system::System;
use crate::confidence::{Operator, Rounding};
use crate::limits::{Meter, Stop};

/// A step that fills less of its box than this is tried again in a smaller box, with truer slopes.
const GOOD_FILL: f64 = 0.3;
const BOX_SHRINK: f64 = 8.0;
const MOST_BOXES: usize = 12;

/// The part of a step that is taken. The rest covers the rounding of the linear solve.
const SAFE_SHARE: f64 = 1.0 - 1e-3;

/// A range of degrees of truth.
#[derive(Clone, Copy)]
struct Span {
    low: f64,
    high: f64,
}

/// Raises `lower`, and returns the largest move. `None` if a solve would cost more than
/// `steps`.
pub(super) fn step(
    system: &System,
    lower: &mut [f64],
    steps: u64,
    meter: &mut Meter,
) -> Result<Option<f64>, Stop> {
    let unknowns = 0..system.len();
    let residual: Vec<f64> = unknowns.clone().map(|at| residual(system, at, lower)).collect();
    // The argument needs every unknown to rise or stay, and to stay in the box. And only iteration
    // may lift one off false: a slope that rounding made up could feed a cycle.
    let mut solve_in = |widths: Option<&[f64]>| {
        let width = |at: usize| widths.map(|widths| widths[at]);
        let moves = |at: usize| {
            residual[at] >= 0.0 && lower[at] != system.bottom() && width(at) != Some(0.0)
        };
        let span = |at: usize| Span {
            low: system.truth(lower[at]),
            high: system.truth(lower[at]) + width(at).unwrap_or(0.0),
        };
        let spans: Vec<Span> = unknowns.clone().map(span).collect();
        let rows = unknowns
            .clone()
            .map(|at| if moves(at) { gradient(system, at, lower, &spans) } else { Row::new() });
        let residual: Vec<f64> =
            unknowns.clone().map(|at| if moves(at) { residual[at] } else { 0.0 }).collect();
        solve(rows, &residual, meter.allow(steps), meter)
    };
    let Some(direction) = solve_in(None)? else { return Ok(None) };

    let mut best = vec![0.0; system.len()];
    let mut scale = (1.0 / longest(&direction)).min(1.0);
    for _ in 0..MOST_BOXES {
        let room = |x: f64| system.above(system.truth(1.0), x);
        let widths: Vec<f64> =
            direction.iter().zip(&*lower).map(|(d, &x)| (d * scale).clamp(0.0, room(x))).collect();
        let Some(solved) = solve_in(Some(&widths))? else { return Ok(None) };
        let candidate = fit(&solved, &widths);
        if longest(&candidate) > longest(&best) {
            best = candidate;
        }
        if longest(&best) >= GOOD_FILL * longest(&widths) {
            break;
        }
        scale /= BOX_SHRINK;
    }
    let mut moved: f64 = 0.0;
    for (x, step) in lower.iter_mut().zip(best) {
        let raised = system.raise(*x, step * SAFE_SHARE);
        moved = moved.max(system.above(raised, *x));
        *x = raised;
    }
    Ok(Some(moved))
}

/// By how much one equation raises its unknown, at least. A step magnifies this enormously where a
/// cycle's gain is 1, so it must not be the rounding of a `Sum` or a `Cut`, which is not directed.
fn residual(system: &System, equation: usize, x: &[f64]) -> f64 {
    let rise = system.above(system.evaluate(equation, x, Rounding::Down), x[equation]);
    let operators = system.terms(equation).iter().map(|term| term.and).chain([system.or(equation)]);
    let undirected =
        operators.filter(|operator| matches!(operator, Operator::Sum | Operator::Cut)).count();
    if undirected > 1 && rise.abs() <= undirected as f64 * f64::EPSILON { 0.0 } else { rise }
}

fn longest(steps: &[f64]) -> f64 {
    steps.iter().copied().fold(0.0, f64::max)
}

/// Scales a solution into its box. That solves the system for a smaller residual, which is safe.
fn fit(solved: &[f64], widths: &[f64]) -> Vec<f64> {
    let overshoots = solved
        .iter()
        .zip(widths)
        .filter(|&(_, &width)| width > 0.0)
        .map(|(step, width)| step / width);
    let overshoot = overshoots.fold(1.0, f64::max);
    solved.iter().zip(widths).map(|(step, &width)| (step / overshoot).clamp(0.0, width)).collect()
}

/// The least slope of one equation in each unknown that it uses.
fn gradient(system: &System, equation: usize, x: &[f64], spans: &[Span]) -> Row {
    let mut terms = system.terms(equation);
    if system.on_truth(system.or(equation)) == Operator::Max {
        // The slopes must be those of the very term that gives the residual. Spans cannot tell near
        // ties.
        let best = system.evaluate(equation, x, Rounding::Down);
        let winner =
            terms.iter().position(|term| system.evaluate_term(term, x, Rounding::Down) == best);
        terms = winner.map_or(&[], |at| &terms[at..=at]);
    }
    let conjunctions: Vec<(Span, Vec<f64>)> = terms
        .iter()
        .map(|term| {
            let constant =
                Span { low: system.truth(term.constant), high: system.truth(term.constant) };
            fold(
                system.on_truth(term.and),
                constant,
                system.unknowns(term).map(|unknown| spans[unknown]),
            )
        })
        .collect();
    let nothing = Span { low: 0.0, high: 0.0 };
    let (_, outer) = fold(
        system.on_truth(system.or(equation)),
        nothing,
        conjunctions.iter().map(|(span, _)| *span),
    );
    let chains =
        terms.iter().zip(conjunctions).zip(outer).flat_map(|((term, (_, inner)), outer)| {
            system.unknowns(term).zip(inner).map(move |(unknown, inner)| (unknown, inner * outer))
        });
    chains.filter(|&(_, slope)| slope > 0.0).collect()
}

/// Folds `operands` into `first`: the span of the result, and its least slope in each operand.
fn fold(operator: Operator, first: Span, operands: impl Iterator<Item = Span>) -> (Span, Vec<f64>) {
    let mut span = first;
    let mut links = Vec::new();
    for operand in operands {
        links.push(least_slopes(operator, span, operand));
        span = Span {
            low: operator.apply(span.low, operand.low),
            high: operator.apply(span.high, operand.high),
        };
    }
    let mut onward = 1.0;
    let mut slopes = vec![0.0; links.len()];
    for (slope, [in_result, in_operand]) in slopes.iter_mut().zip(links).rev() {
        *slope = onward * in_operand;
        onward *= in_result;
    }
    (span, slopes)
}

/// Slopes `[s, t]` with `f(a + x, b + y) ≥ f(a, b) + sx + ty` from the low corner across both
/// spans.
fn least_slopes(operator: Operator, a: Span, b: Span) -> [f64; 2] {
    // `min(x, cap)` is concave, so it lies above its chord.
    let chord = |x: Span, cap: f64| match x {
        _ if x.low >= cap => 0.0,
        _ if x.high <= cap => 1.0,
        _ => (cap - x.low) / (x.high - x.low),
    };
    match operator {
        Operator::Product => [b.low, a.low],
        Operator::Either => [1.0 - b.high, 1.0 - a.high],
        Operator::Sum => [chord(Span { low: a.low + b.low, high: a.high + b.high }, 1.0); 2],
        Operator::Cut => [f64::from(a.low.min(b.low) > 0.0 && a.low + b.low >= 1.0); 2],
        Operator::Max if a.low > b.low => [1.0, 0.0],
        Operator::Max => [0.0, 1.0],
        Operator::Min => [chord(a, b.low), chord(b, a.low)],
        Operator::Zero => [0.0; 2],
    }
}
