//! The laws of the calculus, on seeded random levels, and the paper's worked example.

use super::{Confidence, Inconsistency, Mode, Order};
use crate::testing::{Rng, seeds};

const ORDERS: [Order; 3] = [Order::Truth, Order::Knowledge, Order::Precision];
const CLOSE: f64 = 1e-12;

type Connective = fn(Confidence, Confidence, Mode) -> Confidence;
const CONNECTIVES: [Connective; 2] = [Confidence::and, Confidence::or];

fn level(belief: [f64; 2], doubt: [f64; 2]) -> Confidence {
    Confidence::new(belief, doubt).unwrap()
}

fn triples() -> impl Iterator<Item = [Confidence; 3]> {
    seeds(3000).map(|seed| {
        let mut rng = Rng::new(seed);
        let steps = rng.pick(&[2, 10, 1000]);
        [(); 3].map(|()| {
            let alpha = rng.within(0..=steps);
            let gamma = rng.within(0..=steps - alpha);
            let [belief, doubt] = [alpha, gamma]
                .map(|low| [low, rng.within(low..=steps)].map(|n| n as f64 / steps as f64));
            level(belief, doubt)
        })
    })
}

fn is_below(order: Order, a: Confidence, b: Confidence) -> bool {
    order.join(a, b).distance(b) <= CLOSE
}

#[test]
fn connectives_are_commutative_and_associative() {
    for ([a, b, c], mode) in triples().flat_map(|triple| Mode::ALL.map(|mode| (triple, mode))) {
        for f in CONNECTIVES {
            assert_eq!(f(a, b, mode), f(b, a, mode));
            assert!(
                f(f(a, b, mode), c, mode).distance(f(a, f(b, c, mode), mode)) <= CLOSE,
                "{a} {b} {c} {mode}"
            );
        }
    }
}

#[test]
fn connectives_are_monotone_in_every_order() {
    for ([a, b, c], mode) in triples().flat_map(|triple| Mode::ALL.map(|mode| (triple, mode))) {
        for (order, f) in ORDERS.into_iter().flat_map(|order| CONNECTIVES.map(|f| (order, f))) {
            assert!(
                is_below(order, f(a, c, mode), f(order.join(a, b), c, mode)),
                "{a} {b} {c} {mode}"
            );
        }
    }
}

#[test]
fn rounding_never_makes_a_conjunction_truer_or_a_disjunction_less_true() {
    for ([a, b, _], mode) in triples().flat_map(|triple| Mode::ALL.map(|mode| (triple, mode))) {
        assert!(
            Order::Truth.le(a.and(b, mode), a) && Order::Truth.le(a, a.or(b, mode)),
            "{a} {b} {mode}"
        );
        assert_eq!(a.or(Confidence::FALSE, mode), a);
        assert_eq!(a.and(Confidence::FALSE, mode), Confidence::FALSE);
        assert!(a.and(Confidence::TRUE, mode) == a || mode == Mode::MutualExclusion);
    }
}

#[test]
fn consistency_and_reduction_are_kept() {
    let is_reduced = |level: Confidence| level.reduce().distance(level) <= CLOSE;
    for ([a, b, _], mode) in triples().flat_map(|triple| Mode::ALL.map(|mode| (triple, mode))) {
        assert!(a.reduce().is_reduced() && Order::Precision.le(a, a.reduce()));
        for f in CONNECTIVES {
            let [alpha, beta, gamma, delta] = f(a, b, mode).bounds();
            assert!(
                alpha <= beta + CLOSE && gamma <= delta + CLOSE && alpha + gamma <= 1.0 + CLOSE,
                "{a} {b} {mode}"
            );
            assert!(is_reduced(f(a.reduce(), b.reduce(), mode)), "{a} {b} {mode}");
        }
    }
}

#[test]
fn negation_obeys_de_morgan() {
    for ([a, b, _], &mode) in
        triples().flat_map(|triple| Mode::ALL[..4].iter().map(move |mode| (triple, mode)))
    {
        assert_eq!(a.and(b, mode).negate(), a.negate().or(b.negate(), mode));
    }
}

#[test]
fn the_three_lattices_are_interlaced() {
    for [a, b, c] in triples() {
        for order in ORDERS {
            assert!(order.le(order.bottom(), a) && order.le(a, order.top()));
            assert_eq!(order.join(a, order.meet(a, b)), a);
            let above = order.join(a, b);
            for other in ORDERS {
                assert!(order.le(other.meet(a, c), other.meet(above, c)));
                assert!(order.le(other.join(a, c), other.join(above, c)));
            }
        }
    }
    assert_eq!([Order::Truth.bottom(), Order::Truth.top()], [Confidence::FALSE, Confidence::TRUE]);
    assert_eq!(Order::Precision.bottom(), level([0.0, 1.0], [0.0, 1.0]));
}

#[test]
fn an_inconsistent_level_names_its_inequality() {
    assert_eq!(Confidence::new([0.6, 0.5], [0.0; 2]), Err(Inconsistency::BeliefReversed(0.6, 0.5)));
    assert_eq!(Confidence::new([0.0; 2], [0.6, 0.5]), Err(Inconsistency::DoubtReversed(0.6, 0.5)));
    assert_eq!(Confidence::new([0.6; 2], [0.5; 2]), Err(Inconsistency::Overcommitted(0.6, 0.5)));
    assert!(Confidence::probability(f64::NAN).is_err());
}

/// The paper prints the doubt of rule 1 under v1 as `[0,0]`, and concludes that v1 satisfies the
/// program. By its own theorem that doubt is `[0.3,0.45]`; the conclusion stands.
#[test]
fn the_papers_three_valuations() {
    let rules = |b: Confidence, c: Confidence| {
        let first = level([0.5, 0.7], [0.3, 0.45]).and(b, Mode::Independence);
        (
            first,
            first.or(
                level([0.6, 0.8], [0.1, 0.2]).and(c, Mode::Ignorance),
                Mode::PositiveCorrelation,
            ),
        )
    };
    let certain = level([0.9, 1.0], [0.0; 2]);
    let (first, a) = rules(certain, level([0.8, 0.9], [0.05, 0.1]));
    assert_eq!(first.doubt(), [0.3, 0.45]);
    assert!(Order::Truth.le(a, level([0.5, 0.9], [0.0; 2])), "v1 satisfies the program");
    assert!(
        !Order::Truth.le(rules(certain, certain).1, level([0.5, 0.7], [0.1, 0.4])),
        "v2 does not"
    );
    let (_, a) = rules(level([0.9, 0.95], [0.0, 0.1]), level([0.7, 0.8], [0.1, 0.2]));
    assert!(a.distance(level([0.45, 0.8], [0.1, 0.4])) <= CLOSE, "v3 is a fixpoint");
}
