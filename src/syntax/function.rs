//! The operators and functions of arithmetic, and the aggregates, by their names.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    Negate,
    Min,
    Max,
    Abs,
    Sqrt,
    Exp,
    Log,
    Floor,
    Ceil,
    Round,
}

impl Function {
    /// Those that are written with brackets.
    pub(super) const CALLED: [Self; 9] = [
        Self::Min,
        Self::Max,
        Self::Abs,
        Self::Sqrt,
        Self::Exp,
        Self::Log,
        Self::Floor,
        Self::Ceil,
        Self::Round,
    ];

    pub(super) fn called(name: &str) -> Option<Self> {
        let name = if name == "ceiling" { "ceil" } else { name };
        Self::CALLED.into_iter().find(|function| function.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract | Self::Negate => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::FloorDivide => "//",
            Self::Modulo => "mod",
            Self::Power => "**",
            Self::Min => "min",
            Self::Max => "max",
            Self::Abs => "abs",
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Round => "round",
        }
    }

    /// How tightly an operator binds, from 1. A function with brackets has none.
    pub(crate) fn precedence(self) -> Option<u8> {
        match self {
            Self::Add | Self::Subtract => Some(1),
            Self::Multiply | Self::Divide | Self::FloorDivide | Self::Modulo => Some(2),
            Self::Negate => Some(3),
            Self::Power => Some(4),
            _ => None,
        }
    }

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Min | Self::Max) || self.precedence().is_some() && self != Self::Negate
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
    Mean,
}

impl Aggregator {
    pub(super) fn called(name: &str) -> Option<Self> {
        let all = [Self::Count, Self::Sum, Self::Min, Self::Max, Self::Mean];
        all.into_iter().find(|aggregator| aggregator.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Sum => "sum",
            Self::Min => "min",
            Self::Max => "max",
            Self::Mean => "mean",
        }
    }
}
