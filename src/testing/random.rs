//! Small random programs, as text: range restricted, stratified, and dense enough to have cycles.

use std::fmt;

use super::Rng;
use crate::confidence::Mode;

/// Numbers whose order by value is not their order as text, and names.
const CONSTANTS: [&str; 5] = ["2", "10", "a", "b", "2.0"];
const VARIABLES: [&str; 4] = ["X", "Y", "Z", "W"];
const COMPARATORS: [&str; 7] = ["=", "!=", "!=", "<", "<=", ">", ">="];

/// What a random program may contain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Features {
    pub(crate) recursion: bool,
    /// Or-modes other than `pc` on predicates that can be recursive.
    pub(crate) limits: bool,
    pub(crate) negation: bool,
    /// Without this, every confidence is a plain probability.
    pub(crate) intervals: bool,
    /// Without this, no mode is stated.
    pub(crate) modes: bool,
    /// Arithmetic and all that goes with it.
    pub(crate) numeric: bool,
}

impl Features {
    pub(crate) const ALL: Self = Self {
        recursion: true,
        limits: true,
        negation: true,
        intervals: true,
        modes: true,
        numeric: false,
    };
    /// Every answer has error 0.
    pub(crate) const EXACT: Self = Self { limits: false, ..Self::ALL };
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) confidence: Option<String>,
    pub(crate) head: String,
    pub(crate) body: Vec<String>,
    /// What follows `with`.
    pub(crate) modes: Vec<String>,
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(confidence) = &self.confidence {
            write!(f, "{confidence} :: ")?;
        }
        f.write_str(&self.head)?;
        for (opening, parts) in [(":-", &self.body), ("with", &self.modes)] {
            if !parts.is_empty() {
                write!(f, " {opening} {}", parts.join(", "))?;
            }
        }
        f.write_str(".")
    }
}

/// Prints as a program file: one clause a line, then the goals.
#[derive(Clone, Debug)]
pub(crate) struct RandomProgram {
    pub(crate) clauses: Vec<Clause>,
    /// For each predicate with rules: an open goal, a ground one and a partly bound one.
    pub(crate) goals: Vec<String>,
}

impl RandomProgram {
    pub(crate) fn new(seed: u64, features: Features) -> Self {
        let mut generator = Generator::new(seed, features);
        let mut program = Self { clauses: Vec::new(), goals: Vec::new() };
        if features.numeric {
            program.clauses = generator.helpers();
        }
        for predicate in generator.predicates.clone() {
            program.clauses.extend(generator.definition(&predicate));
            if predicate.level > 0 {
                program.goals.extend([0, 100, 40].map(|bound| generator.goal(&predicate, bound)));
            }
        }
        program.goals.dedup();
        program
    }

    /// The same program with its clauses, body literals and goals in another order.
    pub(crate) fn shuffled(&self, seed: u64) -> Self {
        let (mut program, mut rng) = (self.clone(), Rng::new(seed));
        rng.shuffle(&mut program.clauses);
        rng.shuffle(&mut program.goals);
        program.clauses.iter_mut().for_each(|clause| rng.shuffle(&mut clause.body));
        program
    }
}

impl fmt::Display for RandomProgram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.clauses.iter().try_for_each(|clause| writeln!(f, "{clause}"))?;
        self.goals.iter().try_for_each(|goal| writeln!(f, "?- {goal}."))
    }
}

#[derive(Clone)]
pub(super) struct Predicate {
    name: String,
    pub(super) arity: usize,
    /// Level 0 has only facts. A rule calls its own level or lower ones, and negates lower ones.
    level: usize,
    or_mode: Mode,
}

impl Predicate {
    pub(super) fn atom(&self, terms: &[&str]) -> String {
        match terms {
            [] => self.name.clone(),
            _ => format!("{}({})", self.name, terms.join(", ")),
        }
    }
}

pub(super) struct Generator {
    pub(super) rng: Rng,
    features: Features,
    constants: &'static [&'static str],
    predicates: Vec<Predicate>,
    /// The chance that a confidence is a pair of intervals. It is 0 in some programs, since an
    /// evaluator may treat points specially.
    interval_percent: usize,
}

impl Generator {
    fn new(seed: u64, features: Features) -> Self {
        let mut rng = Rng::new(seed);
        let stored = rng.within(1..=3);
        let mut level = 0;
        let predicates = (0..stored + rng.within(1..=4))
            .map(|at| {
                let rises = at > stored && (!features.recursion || rng.percent(45));
                level += usize::from(at == stored || rises);
                let must_be_pc = level > 0 && features.recursion && !features.limits;
                let or_mode = match must_be_pc || rng.percent(35) {
                    true => Mode::PositiveCorrelation,
                    false if rng.percent(40) => Mode::Independence,
                    false => rng.pick(&Mode::ALL),
                };
                let name = format!("{}{at}", if level == 0 { 'e' } else { 'p' });
                let arity = if at == 0 { 2 } else { rng.pick(&[0, 1, 1, 2, 2, 2, 2, 3]) };
                Predicate { name, arity, level, or_mode }
            })
            .collect();
        let constants = &CONSTANTS[..rng.pick(&[2, 3, 3, 3, 4, 4, 5])];
        let interval_percent = if features.intervals { rng.pick(&[0, 30, 90]) } else { 0 };
        Self { rng, features, constants, predicates, interval_percent }
    }

    fn definition(&mut self, predicate: &Predicate) -> Vec<Clause> {
        let facts = match predicate.level {
            0 => self.rng.within(1..=2 + 3 * predicate.arity),
            _ => self.rng.pick(&[0, 0, 1, 2]),
        };
        let mut clauses: Vec<_> = (0..facts).map(|_| self.fact(predicate)).collect();
        if predicate.level > 0 {
            clauses.push(self.rule(predicate, false));
            for _ in 0..self.rng.within(0..=2) {
                clauses.push(match self.closure_rule(predicate) {
                    Some(rule) => rule,
                    None => self.rule(predicate, self.features.recursion),
                });
            }
            if self.rng.percent(12) {
                clauses.extend(self.family(predicate));
            }
        }
        if self.rng.percent(20) {
            clauses.push(self.rng.pick(&clauses));
        }
        if self.features.modes {
            // On every clause, so that a test can remove any of them and keep the mode.
            let or_mode = format!("or={}", predicate.or_mode);
            clauses.iter_mut().for_each(|clause| clause.modes.push(or_mode.clone()));
        }
        clauses
    }

    fn fact(&mut self, predicate: &Predicate) -> Clause {
        let args: Vec<_> = (0..predicate.arity).map(|_| self.constant()).collect();
        self.clause(predicate.atom(&args), Vec::new())
    }

    pub(super) fn clause(&mut self, head: String, body: Vec<String>) -> Clause {
        let mut modes = Vec::new();
        if self.features.modes && !body.is_empty() && self.rng.percent(40) {
            // `and=me` leaves no belief, so too much of it would make programs dull.
            let choices = if self.rng.percent(30) { &Mode::ALL } else { &Mode::ALL[..4] };
            modes.push(format!("and={}", self.rng.pick(choices)));
        }
        let certain = self.rng.percent(if body.is_empty() { 15 } else { 35 });
        Clause { confidence: (!certain).then(|| self.confidence()), head, body, modes }
    }

    pub(super) fn confidence(&mut self) -> String {
        let rng = &mut self.rng;
        // Coarse steps make ties, and sums of exactly 1.
        let steps = rng.pick(&[4, 10, 100, 100]);
        let number = |count: usize| count as f64 / steps as f64;
        if !rng.percent(self.interval_percent) {
            return number(rng.within(0..=steps)).to_string();
        }
        let alpha = rng.within(0..=steps);
        let gamma = rng.within(0..=steps - alpha);
        let (beta, delta) = (rng.within(alpha..=steps), rng.within(gamma..=steps));
        let [alpha, beta, gamma, delta] = [alpha, beta, gamma, delta].map(number);
        match rng.below(12) {
            0 => "<0, 0>".to_owned(),
            1 => format!("[{alpha}, {beta}]"),
            2 | 3 => format!("<{alpha}, {gamma}>"),
            _ => format!("<[{alpha}, {beta}], [{gamma}, {delta}]>"),
        }
    }

    fn constant(&mut self) -> &'static str {
        self.rng.pick(self.constants)
    }

    pub(super) fn callee(&mut self, caller: &Predicate, own_level: bool) -> Predicate {
        let fits = |p: &&Predicate| match own_level {
            true => p.level == caller.level,
            false => p.level < caller.level,
        };
        self.rng.pick(&self.predicates.iter().filter(fits).collect::<Vec<_>>()).clone()
    }

    /// Now and then, a left-recursive, right-recursive, non-linear or mutual step along edges.
    fn closure_rule(&mut self, head: &Predicate) -> Option<Clause> {
        if !self.features.recursion || head.arity != 2 || self.rng.percent(50) {
            return None;
        }
        let peer = Some(self.callee(head, true)).filter(|peer| peer.arity == 2);
        let (peer, edge) = (peer.as_ref().unwrap_or(head), &self.predicates[0]);
        let (first, second) = self.rng.pick(&[(peer, edge), (edge, peer), (peer, head)]);
        let body = vec![first.atom(&["X", "Z"]), second.atom(&["Z", "Y"])];
        Some(self.clause(head.atom(&["X", "Y"]), body))
    }

    fn rule(&mut self, head: &Predicate, recursive: bool) -> Clause {
        if self.features.numeric && self.rng.percent(70) {
            return self.numeric_rule(head, recursive);
        }
        let (head, body) = self.rule_parts(head, recursive, None);
        self.clause(head, body)
    }

    /// Rules of one shape that differ in their constants, as mined rules do.
    fn family(&mut self, head: &Predicate) -> Vec<Clause> {
        let recursive = self.features.recursion && self.rng.percent(50);
        let (head, body) = self.rule_parts(head, recursive, Some("$"));
        let shape = self.clause(head, body);
        let member = |_| {
            let mut member = Clause { confidence: Some(self.confidence()), ..shape.clone() };
            for text in member.body.iter_mut().chain([&mut member.head]) {
                while text.contains('$') {
                    *text = text.replacen('$', self.constant(), 1);
                }
            }
            member
        };
        (0..8 + shape.head.len() % 4).map(member).collect()
    }

    /// A head and a body. With a `hole`, constants are more frequent and all written as it.
    fn rule_parts(
        &mut self,
        head: &Predicate,
        recursive: bool,
        hole: Option<&'static str>,
    ) -> (String, Vec<String>) {
        let constant_percent = if hole.is_some() { 35 } else { 10 };
        let term = |this: &mut Self, variables: &[&'static str]| match variables {
            [_, ..] if !this.rng.percent(constant_percent) => this.rng.pick(variables),
            _ => hole.unwrap_or_else(|| this.constant()),
        };
        let terms = |this: &mut Self, count: usize, variables: &[&'static str]| -> Vec<_> {
            (0..count).map(|_| term(this, variables)).collect()
        };
        let mut pool = VARIABLES[..self.rng.within(2..=4)].repeat(3);
        pool.push("_");
        let (mut body, mut bound) = (Vec::new(), Vec::new());
        for at in 0..self.rng.pick(&[1, 1, 2, 2, 2, 3]) {
            let own_level = recursive && (at == 0 || self.rng.percent(30));
            let callee = self.callee(head, own_level);
            let args = terms(self, callee.arity, &pool);
            bound.extend(args.iter().filter(|arg| VARIABLES.contains(arg)));
            body.push(callee.atom(&args));
        }
        if self.features.negation && self.rng.percent(25) {
            let callee = self.callee(head, false);
            let args = terms(self, callee.arity, &[&bound[..], &["_"]].concat());
            if bound.is_empty() && self.rng.percent(50) {
                body.clear();
            }
            body.push(format!("not {}", callee.atom(&args)));
        }
        if !bound.is_empty() && self.rng.percent(15) {
            body.push(terms(self, 2, &bound).join(&format!(" {} ", self.rng.pick(&COMPARATORS))));
        }
        self.rng.shuffle(&mut body);
        (head.atom(&terms(self, head.arity, &bound)), body)
    }

    fn goal(&mut self, predicate: &Predicate, bound_percent: usize) -> String {
        let term = |at: usize| match bound_percent {
            0 => VARIABLES[at],
            _ if self.rng.percent(bound_percent) => self.constant(),
            _ => self.rng.pick(&["X", "X", "Y", "_"]),
        };
        predicate.atom(&(0..predicate.arity).map(term).collect::<Vec<_>>())
    }
}
