//! An expression means the same however its parts are shared, and costs what its distinct parts do.

use crate::{World, call, function, variable};
use distillery::*;
use fastrand::Rng;

fn context_of(length: usize) -> Context {
    (0..length).fold(Context::new(), |context, _| context.with(&Value::variable("v")))
}

fn distinct_parts(expression: &Expression) -> usize {
    let (mut seen, mut pending) = (std::collections::HashSet::new(), vec![expression.clone()]);
    while let Some(part) = pending.pop() {
        match part.form() {
            _ if !seen.insert(part.identity()) => {}
            Form::Abstraction(_, body) => pending.push(body),
            Form::Application(function, argument) => pending.extend([function, argument]),
            Form::Match(subject, branches) => pending.extend(branches.into_iter().map(|it| it.body).chain([subject])),
            _ => {}
        }
    }
    seen.len()
}

#[test]
fn shared_parts_stay_shared() {
    for (depth, is_slow) in [(60, false), (60, true), (3000, false)] {
        let (mut world, context) = (World::new(), Context::new().with(&Value::variable("x")));
        let tree = |leaf: Expression| (0..depth).fold(leaf, |half, _| call(&world.pair, [half.clone(), half]));
        let in_branch = |body: Expression| {
            let stuck = Expression::matching(variable(0), &[Branch::new(&world.pair, &["a", "b"], body)]).unwrap();
            if is_slow { world.slowly(stuck) } else { stuck }
        };
        let identity = function(&["y"], variable(0));
        let [left, right, other] = [variable(1), identity.apply([variable(1)]), variable(0)].map(tree).map(in_branch);
        assert!(
            world.compare([&left, &right], &context).is_none() && world.compare([&left, &other], &context).is_some()
        );
        let value = world.value(&right, &context);
        let normal = world.environment.read_back(&value, &context, Unfolding::All, &Limits::new()).unwrap();
        assert!(distinct_parts(&normal) < 10 * depth && normal.to_string().len() < 100 * depth);
        assert!(world.compare([&left, &normal], &context).is_none());
    }
}

#[test]
fn an_open_part_stands_for_other_variables_under_other_binders() {
    let (mut world, context) = (World::new(), context_of(2));
    let [f, s] = ["f", "s"].map(|name| world.environment.assume(name));
    let chain = |index| (0..70).fold(variable(index), |inner, _| call(&s, [inner]));
    let part = chain(1);
    let open = [(part.clone(), part), (chain(1), chain(1)), (chain(1), chain(2))]
        .map(|(outside, inside)| call(&f, [outside, function(&["x"], inside)]));
    let defined = open.clone().map(|body| {
        let matched = Expression::matching(variable(0), &[Branch::new(&world.pair, &["x", "y"], body)]).unwrap();
        call(&world.environment.define("d", &function(&["p"], matched)).unwrap(), [])
    });
    let slow = open.clone().map(|body| world.slowly(body));
    for [shared, copy, other] in [open, defined, slow] {
        assert!(world.compare([&shared, &copy], &context).is_none());
        assert!(world.compare([&shared, &other], &context).is_some());
    }
}

/// The same pure term with nothing shared. The variable that comes at place `changed` becomes another.
fn unshared(term: &Expression, changed: &mut i64) -> Expression {
    match term.form() {
        Form::Variable(index) => {
            *changed -= 1;
            variable(if *changed == -1 { index ^ 1 } else { index })
        }
        Form::Abstraction(_, body) => function(&["x"], unshared(&body, changed)),
        Form::Application(function, argument) => unshared(&function, changed).apply([unshared(&argument, changed)]),
        _ => term.clone(),
    }
}

/// A term with no redex over four variables, and how many variables it has when it is written out.
fn random_graph(random: &mut Rng, head: &Constant) -> (Expression, i64) {
    let mut parts: Vec<_> = (0..4).map(|_| (variable(random.u32(..4)), 1)).collect();
    while parts[parts.len() - 1].1 < 400 {
        let (recent, count) = parts[parts.len() - 1 - random.usize(..2)].clone();
        let (any, more) = parts[random.usize(..parts.len())].clone();
        let is_abstraction = random.u8(..3) == 0;
        parts.push(if is_abstraction {
            (function(&["x"], recent), count)
        } else {
            (call(head, [recent, any]), count + more)
        });
    }
    parts.pop().unwrap()
}

#[test]
fn graphs_with_no_redex_are_convertible_only_if_they_are_the_same() {
    for seed in 0..500 {
        let (mut world, context, mut random) = (World::new(), context_of(4), Rng::with_seed(seed));
        let (shared, variables) = random_graph(&mut random, &world.environment.assume("f"));
        let (copy, other) = (unshared(&shared, &mut -1), unshared(&shared, &mut random.i64(0..variables)));
        assert!(world.compare([&shared, &copy], &context).is_none(), "seed {seed}");
        assert!(world.compare([&shared, &other], &context).is_some(), "seed {seed}");
    }
}

/// `T -> T`, nested so deep over a type that may mention the last variable of the context.
fn tower_of_arrows(world: &mut World, height: usize, base: Expression, context: &Context) -> Value {
    let pi = world.environment.constructor("Pi", 2);
    let arrow = function(&["T"], call(&pi, [variable(0), function(&["x"], variable(1))]));
    let numeral = function(&["s", "z"], (0..height).fold(variable(0), |inner, _| variable(1).apply([inner])));
    world.value(&numeral.apply([arrow, base]), context)
}

#[test]
fn a_part_stays_shared_under_any_number_of_binders() {
    // The outermost and the innermost of many binders, and the context, are all mentioned in one place.
    let spread = function(&["y"; 150], variable(0).apply([variable(70), variable(149), variable(150)]));
    for (height, base) in [(44, variable(0)), (100, variable(0)), (60, spread)] {
        for unfolding in [Unfolding::All, Unfolding::None] {
            let (mut world, context, limits) = (World::new(), context_of(1), Limits::new().memory(32 << 20));
            let tower = tower_of_arrows(&mut world, height, base.clone(), &context);
            let term = world.environment.read_back(&tower, &context, unfolding, &limits).unwrap();
            assert!(distinct_parts(&term) < 10 * height * height, "{height}, {unfolding:?}");
            let again = world.value(&term, &context);
            let verdict = world.environment.compare(&again, &tower, Equality::Beta, &limits.fuel(1_000_000));
            assert!(verdict.unwrap().is_none(), "{height}, {unfolding:?}");
        }
    }
}

#[test]
fn a_closed_part_of_a_shared_open_one_is_evaluated_once() {
    let (mut world, context) = (World::new(), context_of(1));
    let [a, b] = ["a", "b"].map(|name| call(&world.environment.assume(name), []));
    let level = |inner: Expression, _| {
        let [first, second] = [&a, &b].map(|value| Expression::let_in("x", value.clone(), inner.clone()));
        variable(0).apply([first, second])
    };
    let value = world.value(&(0..80).fold(variable(0), level), &context);
    for unfolding in [Unfolding::None, Unfolding::All] {
        let term = world.environment.read_back(&value, &context, unfolding, &Limits::new().fuel(10_000)).unwrap();
        assert!(distinct_parts(&term) < 1000, "{unfolding:?}");
    }
}

/// If each call took time for the whole tail, this would take hours.
#[test]
fn each_tail_of_a_list_with_shared_elements_is_evaluated_by_itself() {
    let (mut world, context) = (World::new(), context_of(1));
    let element = (0..20).fold(variable(0), |inner, _| call(&world.successor, [inner]));
    let mut list = call(&world.zero, []);
    for _ in 0..100_000 {
        list = call(&world.pair, [element.clone(), list]);
        let value = world.value(&list, &context);
        assert!(matches!(world.shape(&value), Shape::Constructor(constructor, _) if constructor == world.pair));
    }
}

#[test]
fn a_shared_value_does_not_hold_the_variable_that_reduces_to_it() {
    let (mut world, context) = (World::new(), context_of(1));
    let name: std::rc::Rc<str> = "held".into();
    let large = (0..20).fold(variable(2), |inner, _| call(&world.successor, [inner]));
    let mut branch = Branch::new(&world.successor, &["x"], large);
    branch.fields = vec![name.clone()];
    let part = Expression::matching(variable(1), &[branch]).unwrap();
    let argument = function(&["y"], part.clone()).apply([variable(0)]);
    let both = Expression::let_in("y", argument, call(&world.pair, [part, variable(0)]));
    let value = world.value(&both, &context);
    world.text(&value, &context, Unfolding::All);
    drop((both, value));
    assert_eq!(std::rc::Rc::strong_count(&name), 1);
}

#[test]
fn a_term_that_has_to_be_exponential_meets_its_limits() {
    let (mut world, context) = (World::new(), context_of(1));
    // Each level mentions every binder above it, so its two uses differ in every index.
    let level = |inner: Expression, _| {
        let nested = Expression::let_in("next", variable(1).apply([variable(0)]), inner.apply([variable(0)]));
        let both = call(&world.pair, [variable(0), function(&["x"], variable(1))]);
        function(&["above"], Expression::let_in("T", function(&["y"], nested), both))
    };
    let tower = (0..60).fold(function(&["above"], variable(0)), level).apply([variable(0)]);
    let (value, cancel) = (world.value(&tower, &context), Cancel::new());
    cancel.trigger();
    for unfolding in [Unfolding::All, Unfolding::None] {
        let mut error = |limits: Limits| world.environment.read_back(&value, &context, unfolding, &limits).unwrap_err();
        assert_eq!(error(Limits::new().memory(32 << 20)), Error::OutOfMemory);
        assert_eq!(error(Limits::new().timeout(std::time::Duration::from_millis(50))), Error::TimedOut);
        assert_eq!(error(Limits::new().cancel(&cancel)), Error::Cancelled);
    }
}
