//! The machines with one global environment. A variable is a location, and substitution makes a renamed copy.

mod easy_and_fast_glamour;
mod fireball;
mod glamour;
mod invariants;
mod mam;
mod open_glam;
mod pointing_mad;
mod store;
mod strong_mam;

use super::Stepper;
use bumpalo::Bump;
use distillery_ir::machine::Machine;
use store::Store;

pub fn start<'a>(arena: &'a Bump, machine: Machine, code: &'a distillery_ir::code::Code) -> Box<dyn Stepper + 'a> {
    let (store, code) = Store::load(arena, code);
    match machine {
        Machine::StrongMam => Box::new(strong_mam::StrongMam::new(store, code)),
        Machine::PointingMad => Box::new(pointing_mad::PointingMad::new(store, code)),
        Machine::OpenGlam => fireball::start(store, code, open_glam::OpenGlam),
        Machine::Glamour | Machine::SlowGlamour | Machine::UnchainingGlamour => {
            fireball::start(store, code, glamour::Glamour(machine))
        }
        Machine::EasyGlamour => fireball::start(store, code, easy_and_fast_glamour::EasyGlamour),
        Machine::FastGlamour => fireball::start(store, code, easy_and_fast_glamour::FastGlamour),
        _ => Box::new(mam::Mam::new(store, code, machine == Machine::HeadMam)),
    }
}
