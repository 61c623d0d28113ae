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
