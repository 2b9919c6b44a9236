//! The functions that an expression can call.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use crate::suggest::nearest_or_all;

/// What a function does, which also decides the types that it takes and gives.
#[derive(Clone, Copy)]
pub enum SqlFunction {
    Pi,
    /// It takes a double and gives one, in place, for a whole column.
    Math(fn(&mut [f64])),
    /// It takes two doubles and gives one.
    MathOfTwo(fn(f64, f64) -> f64),
    Abs,
    Round,
    Floor,
    Ceil,
    Coalesce,
    NullIf,
    /// It gives the argument that stands in this order to the others.
    Extreme(Ordering),
}

const FUNCTIONS: [(&str, SqlFunction); 26] = {
    use SqlFunction::*;
    [
        ("abs", Abs),
        ("acos", Math(|values| replace_each(values, f64::acos))),
        ("asin", Math(|values| replace_each(values, f64::asin))),
        ("atan", Math(|values| replace_each(values, f64::atan))),
        ("atan2", MathOfTwo(f64::atan2)),
        ("ceil", Ceil),
        ("ceiling", Ceil),
        ("coalesce", Coalesce),
        ("cos", Math(|values| replace_each(values, f64::cos))),
        ("cot", Math(|values| replace_each(values, |radians| 1.0 / radians.tan()))),
        (
            "degrees",
            Math(|values| replace_each(values, |radians| radians * (180.0 / std::f64::consts::PI))),
        ),
        ("exp", Math(|values| replace_each(values, f64::exp))),
        ("floor", Floor),
        ("greatest", Extreme(Ordering::Greater)),
        ("least", Extreme(Ordering::Less)),
        ("ln", Math(|values| replace_each(values, f64::ln))),
        ("log10", Math(|values| replace_each(values, f64::log10))),
        ("nullif", NullIf),
        ("pi", Pi),
        ("pow", MathOfTwo(f64::powf)),
        ("power", MathOfTwo(f64::powf)),
        ("radians", Math(|values| replace_each(values, f64::to_radians))),
        ("round", Round),
        ("sin", Math(|values| replace_each(values, f64::sin))),
        ("sqrt", Math(|values| replace_each(values, f64::sqrt))),
        ("tan", Math(|values| replace_each(values, f64::tan))),
    ]
};

/// Applies `function` to each value. Each function gets a loop of its own, which can be vectorised.
fn replace_each(values: &mut [f64], function: impl Fn(f64) -> f64) {
    values.iter_mut().for_each(|value| *value = function(*value));
}

impl SqlFunction {
    /// Returns the function `name`, which is in lower case, if it takes `argument_count` arguments.
    pub fn find(name: &str, argument_count: usize) -> Result<SqlFunction, String> {
        let Some((_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let hint = nearest_or_all(name, FUNCTIONS.iter().map(|(known, _)| *known));
            return Err(format!("unknown function `{name}`; {hint}"));
        };
        let (counts, wanted) = function.argument_counts();
        if !counts.contains(&argument_count) {
            return Err(format!("`{name}` takes {wanted}, and has {argument_count}"));
        }
        Ok(*function)
    }

    /// Returns the numbers of arguments that it takes, and the same in words.
    fn argument_counts(self) -> (RangeInclusive<usize>, &'static str) {
        use SqlFunction::*;
        match self {
            Pi => (0..=0, "no arguments"),
            Math(_) | Abs | Floor | Ceil => (1..=1, "one argument"),
            MathOfTwo(_) | NullIf => (2..=2, "two arguments"),
            Round => (1..=2, "one or two arguments"),
            Coalesce | Extreme(_) => (1..=usize::MAX, "at least one argument"),
        }
    }
}
