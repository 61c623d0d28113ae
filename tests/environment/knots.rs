//! Recursive values, in both layers.

use super::{World, call, function, variable};
use distillery::*;

fn cell(world: &World, first: Expression, rest: Expression) -> Expression {
    call(&world.pair, [first, rest])
}

/// `ones = P (S Z) ones`
fn ones(world: &World) -> [Member; 1] {
    [Member::new("ones", cell(world, world.power_of_two(0), variable(0)))]
}

/// The stream `s = P Z (again s)`, where `again` makes a new cell for each. Without sharing, cell n takes n² steps.
fn stream(world: &mut World) -> [Member; 1] {
    let step = Branch::new(&world.pair, &["first", "rest"], cell(world, variable(1), variable(3).apply([variable(0)])));
    let again = function(&["stream"], Expression::matching(variable(0), &[step]).unwrap());
    let again = world.environment.define_recursive(&[Member::guarded("again", 0, again)]).unwrap().remove(0);
    [Member::new("s", cell(world, call(&world.zero, []), call(&again, [variable(0)])))]
}

fn element(world: &World, stream: Expression, place: usize) -> Expression {
    let field =
        |of, index| Expression::matching(of, &[Branch::new(&world.pair, &["a", "b"], variable(index))]).unwrap();
    field((0..place).fold(stream, |stream, _| field(stream, 0)), 1)
}

#[test]
fn a_stream_that_is_made_of_itself_takes_linear_time() {
    // The machine that walks terms finishes the short ones, and the engine the long one.
    for (length, is_local) in [(100, false), (100, true), (20_000, false), (20_000, true)] {
        let mut world = World::new();
        let members = stream(&mut world);
        let stream = match is_local {
            true => Expression::recursive(&members, variable(0)).unwrap(),
            false => call(&world.environment.define_recursive(&members).unwrap()[0], []),
        };
        let value = world.value(&element(&world, stream, length), &Context::new());
        assert!(matches!(world.shape(&value), Shape::Constructor(constructor, _) if constructor == world.zero));
        let steps = world.environment.beta_steps();
        assert!(steps < 10 * length as u64, "{steps} steps for {length} cells");
    }
}

#[test]
fn a_cycle_is_an_error_with_its_name_and_spoils_no_later_question() {
    let (mut world, context, limits) = (World::new(), Context::new(), Limits::new());
    let endless = Expression::recursive(&ones(&world), variable(0)).unwrap();
    let stuck =
        Expression::recursive(&[Member::new("stuck", call(&world.double, [variable(0)]))], variable(0)).unwrap();
    let [endless, stuck] = [endless, stuck].map(|expression| world.value(&expression, &context));
    for _ in 0..2 {
        let read = world.environment.read_back(&endless, &context, Unfolding::All, &limits);
        assert_eq!(read.unwrap_err(), Error::Cycle("ones".to_owned()));
        assert_eq!(world.environment.shape(&stuck, &limits).unwrap_err(), Error::Cycle("stuck".to_owned()));
        let Shape::Constructor(_, fields) = world.shape(&endless) else { panic!() };
        assert_eq!(world.text(&fields[0], &context, Unfolding::All), "S Z");
    }
}

#[test]
fn the_same_infinite_tree_is_not_called_convertible() {
    let (mut world, context) = (World::new(), Context::new());
    let one = world.power_of_two(0);
    let twice = [Member::new("twice", cell(&world, one.clone(), cell(&world, one, variable(0))))];
    let [once, twice] = [ones(&world), twice].map(|members| Expression::recursive(&members, variable(0)).unwrap());
    let [left, right] = [&once, &twice].map(|side| world.value(side, &context));
    let verdict = world.environment.compare(&left, &right, Equality::Beta, &Limits::new().fuel(1_000_000));
    assert!(matches!(verdict, Err(Error::Cycle(_) | Error::OutOfFuel)), "{verdict:?}");
    assert!(world.compare([&once, &cell(&world, world.power_of_two(0), once.clone())], &context).is_none());
}

#[test]
fn a_cycle_is_freed_with_its_last_value() {
    let (mut world, context) = (World::new(), Context::new());
    let members = ones(&world);
    let name = members[0].name.clone();
    let value = world.value(&element(&world, Expression::recursive(&members, variable(0)).unwrap(), 3), &context);
    world.shape(&value);
    drop((members, value, world));
    assert_eq!(std::rc::Rc::strong_count(&name), 1);
}
