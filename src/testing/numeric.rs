//! Random rules with arithmetic, computed confidences, groups, readings, aggregates and variables
//! that the caller binds. They always end, and their only faults are undefined results.

use super::random::{Clause, Generator, Predicate};

/// `w` is certain, so an aggregate can range over it. A caller must bind the first argument of the
/// others.
const HELPERS: [&str; 9] = [
    "w(2, 1)",
    "w(2, 0.5)",
    "w(10, 0)",
    "w(a, 3)",
    "w(b, b)",
    "any(_, 2)",
    "any(Z, Z)",
    "next(X, Y) :- Y is (round(X) + 1) mod 3",
    "down(T, Y) :- (T < 1, Y = T ; T >= 1, T < 12, B is T-1, down(B, Y))",
];

/// One rule while it is written.
struct Draft<'g> {
    generator: &'g mut Generator,
    head: &'g Predicate,
    bound: Vec<String>,
    variables: usize,
    /// What it computes must then come from a finite set.
    is_recursive: bool,
}

impl Generator {
    pub(super) fn helpers(&mut self) -> Vec<Clause> {
        let clause = |text: &str| {
            let (head, body) = text.split_once(" :- ").unwrap_or((text, ""));
            let body = Vec::from_iter((!body.is_empty()).then(|| body.to_owned()));
            let confidence = (!head.starts_with("w(")).then(|| self.confidence());
            Clause { confidence, head: head.to_owned(), body, modes: Vec::new() }
        };
        HELPERS.map(clause).into()
    }

    pub(super) fn numeric_rule(&mut self, head: &Predicate, is_recursive: bool) -> Clause {
        let mut draft =
            Draft { generator: self, head, bound: Vec::new(), variables: 0, is_recursive };
        let mut body = vec![draft.atom(is_recursive)];
        for _ in 0..draft.generator.rng.within(1..=3) {
            body.push(draft.literal(0));
        }
        let args: Vec<_> = (0..head.arity).map(|_| draft.known()).collect();
        let (x, form) = (draft.known(), draft.generator.rng.below(10));
        let share = format!("min(1, abs({x}) / 4)");
        let computed = match form {
            0 => Some(share),
            1 => Some(format!("[{share} / 2, {share}]")),
            2 => Some(format!("<{share} * 0.5, [0.25, 1/2]>")),
            _ => None,
        };
        self.rng.shuffle(&mut body);
        let clause =
            self.clause(head.atom(&args.iter().map(String::as_str).collect::<Vec<_>>()), body);
        Clause { confidence: computed.or(clause.confidence), ..clause }
    }
}

impl Draft<'_> {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        self.generator.rng.pick(items)
    }

    /// A constant, or more often one of the latest variables.
    fn known(&mut self) -> String {
        match self.bound.is_empty() || self.generator.rng.percent(15) {
            true => self.pick(&["0", "1", "2", "10"]).to_owned(),
            false => self.generator.rng.pick(&self.bound[self.bound.len().saturating_sub(3)..]),
        }
    }

    /// Mostly a new variable, which is then bound.
    fn result(&mut self) -> String {
        if self.generator.rng.percent(20) {
            return self.known();
        }
        self.variables += 1;
        self.bound.push(format!("V{}", self.variables));
        format!("V{}", self.variables)
    }

    fn atom(&mut self, own_level: bool) -> String {
        let callee = self.generator.callee(self.head, own_level);
        let args: Vec<_> = (0..callee.arity).map(|_| self.result()).collect();
        callee.atom(&args.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn expression(&mut self) -> String {
        let (a, b, operator) =
            (self.known(), self.known(), self.pick(&["+", "-", "*", "/", "//", "mod"]));
        match self.generator.rng.below(5) {
            0 => format!("max({a}, 1)-1"),
            1 => format!("-({a} {operator} 2) ** 2"),
            _ => format!("{a} {operator} {b}"),
        }
    }

    /// Literals whose new variables are their own.
    fn local(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let (outer, text) = (self.bound.len(), write(self));
        self.bound.truncate(outer);
        text
    }

    fn conjunction(&mut self, depth: usize) -> String {
        self.local(|this| format!("{}, {}", this.atom(false), this.literal(depth + 1)))
    }

    fn literal(&mut self, depth: usize) -> String {
        let x = self.known();
        match self.generator.rng.below(if depth < 2 { 17 } else { 13 }) {
            0 | 1 => {
                let value = self.expression();
                let value = if self.is_recursive { format!("round({value}) mod 3") } else { value };
                format!("{} is {value}", self.result())
            }
            2 => format!("{} {} {x}", self.expression(), self.pick(&["<", ">=", "=:=", r"=\="])),
            3 => format!("{x} = {}", self.result()),
            4 => format!("between({}, 2, {})", self.pick(&["0", "1"]), self.result()),
            5 => {
                self.pick(&["true", "true", "not fail", "false", "not between(3, 2, _)"]).to_owned()
            }
            6 => self.atom(false),
            7 => format!("{}({x}, {})", self.pick(&["any", "next", "down"]), self.result()),
            8 => {
                format!("not {}({x}, {})", self.pick(&["any", "down", "w"]), self.pick(&["_", "0"]))
            }
            9 => {
                let atom = self.atom(false);
                format!("{} :: {atom}", self.result())
            }
            10 => {
                let atom = self.atom(false);
                format!("<[_, {}], [{}, _]> :: {atom}", self.result(), self.result())
            }
            11 | 12 => {
                let own = format!("L{}", self.variables);
                let body = match self.generator.rng.below(3) {
                    0 => format!("w({x}, {own})"),
                    1 => format!("w(_, {own}), {own} != {x}"),
                    _ => self.local(|this| format!("{own} :: {}, {own} > 0.2", this.atom(false))),
                };
                match self.pick(&["count", "count", "sum", "min", "max", "mean"]) {
                    "count" => format!("{} = count{{{body}}}", self.result()),
                    name => format!("{} = {name}{{2 * {own} : {body}}}", self.result()),
                }
            }
            13 => format!("not ({})", self.conjunction(depth)),
            14 => {
                let first = self.local(|this| this.atom(this.is_recursive && depth == 0));
                format!("({first} ; {})", self.conjunction(depth))
            }
            15 => format!("not ({} ; {})", self.conjunction(depth), self.conjunction(depth)),
            _ => {
                let shared = self.result();
                format!("(w({x}, {shared}) ; {shared} = 1 ; e0({shared}, _))")
            }
        }
    }
}
