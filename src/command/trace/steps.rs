//! `distill steps`.

use super::{Tracer, ViewOptions, conclude};
use crate::failure::{Failure, Status};
use crate::input::InputOptions;
use crate::options::{LimitOptions, name_of};
use clap::{Args, ValueEnum};
use distillery_limits::Watch;
use distillery_theory::calculus::textbook;
use distillery_theory::transitions::Table;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Order {
    /// The leftmost-outermost redex
    #[default]
    Normal,
    /// The leftmost-innermost redex, under binders too
    Applicative,
    /// By name, to weak head normal form
    Name,
    /// To head normal form
    Head,
    /// By value, from the left, and never under a binder
    Value,
}

impl From<Order> for textbook::Order {
    fn from(order: Order) -> textbook::Order {
        match order {
            Order::Normal => textbook::Order::Normal,
            Order::Applicative => textbook::Order::Applicative,
            Order::Name => textbook::Order::Name,
            Order::Head => textbook::Order::Head,
            Order::Value => textbook::Order::Value,
        }
    }
}

#[derive(Args)]
#[command(after_help = r"The next redex is between ⟦ and ⟧. The rule delta unfolds a name or a numeral.

Examples:
  distill steps -e '(\x y. y x) a (\z. z)'
  distill steps -e 'import prelude; not true' --order value
  distill steps -e '(λfx.f(fx))gy' --format compact --style html > steps.html")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    /// Which redex to contract next
    #[arg(long, value_name = "O", default_value = "normal")]
    order: Order,
    /// Go on with η-steps when no other is left
    #[arg(long)]
    eta: bool,
    #[command(flatten)]
    view: ViewOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn steps(options: &Options) -> Result<Status, Failure> {
    let limits = options.limits.limits();
    let watch = Watch::start(&limits);
    let input = options.input.load(&watch)?;
    input.require_pure("`steps`", &watch)?;
    let mut sink =
        options.view.sink(format!("{} order: {}", name_of(&options.order), input.name), Table::of_textbook());
    let tracer = Tracer { input: &input, watch: &watch, steps: options.view.range() };
    conclude(tracer.textbook(options.order.into(), options.eta, &mut *sink), &mut *sink, options.view.steps)
}
