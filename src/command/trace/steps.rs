//! `distill steps`.

use super::ViewOptions;
use crate::choices::Choice;
use crate::input::InputOptions;
use crate::options::LimitOptions;
use clap::Args;
use distillery_limits::Watch;
use distillery_session::{Failure, Reduction, Status, Tracer};
use distillery_theory::calculus::textbook::Order;
use distillery_theory::transitions::Table;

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
    #[arg(long, value_name = "O", default_value = "normal", value_parser = Order::parser())]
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
    let input = options.input.load(None, &watch)?;
    input.require_pure("`steps`", &watch)?;
    let mut sink =
        options.view.sink(format!("{} order: {}", options.order.spelling(), input.name), Table::of_textbook());
    let tracer = Tracer { input: &input, watch: &watch, steps: options.view.range() };
    tracer.trace(Reduction::Textbook { order: options.order, has_eta: options.eta }, &mut *sink)
}
