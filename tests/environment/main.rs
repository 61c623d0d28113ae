//! The environment, through the public items alone.

mod clauses;
mod integers;
mod knots;
mod sharing;

use distillery::*;

fn variable(index: u32) -> Expression {
    Expression::variable(index)
}

fn call<const N: usize>(function: &Constant, arguments: [Expression; N]) -> Expression {
    Expression::constant(function).apply(arguments)
}

fn function(names: &[&str], body: Expression) -> Expression {
    names.iter().rfold(body, |body, name| Expression::abstraction(name, body))
}

struct World {
    environment: Environment,
    zero: Constant,
    successor: Constant,
    pair: Constant,
    double: Constant,
    /// `after n x` is `x`, once all of `n` has been walked.
    after: Constant,
}

impl World {
    fn new() -> World {
        let mut environment = Environment::new();
        let [zero, successor, pair] =
            [("Z", 0), ("S", 1), ("P", 2)].map(|(name, fields)| environment.constructor(name, fields));
        let mut recursion = |name: &str, names: &[&str], base: Expression, step: Expression| {
            let branches = [Branch::new(&zero, &[], base), Branch::new(&successor, &["p"], step)];
            let body = Expression::matching(variable(names.len() as u32 - 1), &branches).unwrap();
            environment.define_recursive(&[Member::guarded(name, 0, function(names, body))]).unwrap().remove(0)
        };
        let twice = call(&successor, [call(&successor, [variable(2).apply([variable(0)])])]);
        let double = recursion("double", &["n"], call(&zero, []), twice);
        let after = recursion("after", &["n", "x"], variable(0), variable(3).apply([variable(0), variable(1)]));
        World { environment, zero, successor, pair, double, after }
    }

    fn power_of_two(&self, exponent: usize) -> Expression {
        (0..exponent).fold(call(&self.successor, [call(&self.zero, [])]), |half, _| call(&self.double, [half]))
    }

    /// The same as `inner`, after so much work that the engine has to do it.
    fn slowly(&self, inner: Expression) -> Expression {
        call(&self.after, [self.power_of_two(14), inner])
    }

    fn value(&mut self, expression: &Expression, context: &Context) -> Value {
        self.environment.evaluate(expression, context).unwrap()
    }

    fn shape(&mut self, value: &Value) -> Shape {
        self.environment.shape(value, &Limits::new()).unwrap()
    }

    fn text(&mut self, value: &Value, context: &Context, unfolding: Unfolding) -> String {
        self.environment.read_back(value, context, unfolding, &Limits::new()).unwrap().to_string()
    }

    fn compare(&mut self, sides: [&Expression; 2], context: &Context) -> Option<Mismatch> {
        let [left, right] = sides.map(|side| self.value(side, context));
        self.environment.compare(&left, &right, Equality::Beta, &Limits::new().fuel(10_000_000)).unwrap()
    }
}

#[test]
fn a_value_shows_the_same_whichever_layer_has_evaluated_it() {
    for is_slow in [false, true] {
        let (mut world, x) = (World::new(), Value::variable("x"));
        let (context, axiom) = (Context::new().with(&x), world.environment.assume("axiom"));
        let mut shape = |expression: Expression| {
            let value = world.value(&if is_slow { world.slowly(expression) } else { expression }, &context);
            (world.shape(&value), value)
        };
        let (Shape::Abstraction(name), identity) = shape(function(&["any / name\\"], variable(0))) else { panic!() };
        assert_eq!(&*name, "any / name\\");
        let (Shape::Inert(Head::Variable(head), arguments), _) = shape(variable(0).apply([variable(0)])) else {
            panic!()
        };
        assert!(head.is(&x) && arguments.len() == 1);
        assert!(matches!(shape(call(&axiom, [])).0, Shape::Inert(Head::Constant(head), _) if head == axiom));
        let stuck = Expression::matching(variable(0), &[Branch::otherwise(variable(0))]).unwrap().apply([variable(0)]);
        assert!(matches!(shape(stuck).0, Shape::Inert(Head::Match(_), arguments) if arguments.len() == 1));
        assert!(matches!(world.shape(&identity.apply(&x)), Shape::Inert(Head::Variable(head), _) if head.is(&x)));
    }
}

#[test]
fn the_parts_of_a_costly_value_stay_lazy_and_outlive_the_engine() {
    let (mut world, context) = (World::new(), Context::new().with(&Value::variable("x")));
    let looping = function(&["y"], variable(0).apply([variable(0)]));
    let parts = call(&world.pair, [looping.clone().apply([looping]), call(&world.double, [variable(0)])]);
    let value = world.value(&world.slowly(parts), &context);
    let identity = world.value(&function(&["y"], variable(0)), &context);
    let value = identity.apply(&value);
    let Shape::Constructor(constructor, fields) = world.shape(&value) else { panic!() };
    assert_eq!(constructor, world.pair);
    assert_eq!(world.environment.shape(&fields[0], &Limits::new().fuel(100_000)).unwrap_err(), Error::OutOfFuel);
    let growing = function(&["y"], variable(0).apply([variable(0), variable(0)]));
    let growing = world.value(&growing.clone().apply([growing]), &context);
    assert_eq!(world.environment.shape(&growing, &Limits::new().memory(8 << 20)).unwrap_err(), Error::OutOfMemory);
    assert_eq!(world.text(&fields[1], &context, Unfolding::All), "double #0");
}

#[test]
fn a_definition_is_evaluated_once() {
    let mut world = World::new();
    let slow = world.environment.define("slow", &world.slowly(call(&world.zero, []))).unwrap();
    let mut steps = |expected: Expression| {
        world.compare([&call(&slow, []), &expected], &Context::new());
        world.environment.beta_steps()
    };
    let (first, second) = (steps(function(&["x"], variable(0))), steps(function(&["y"], variable(0))));
    assert!(first > 50_000 && second < first / 10, "{first} and {second}");
}

#[test]
fn a_mismatch_gives_its_subterms() {
    for is_slow in [false, true] {
        let (mut world, context) = (World::new(), Context::new().with(&Value::variable("x")));
        let side = |inner: Expression| {
            let body = call(&world.pair, [variable(0), inner]);
            function(&["y"], if is_slow { world.slowly(body) } else { body })
        };
        let (left, right) = (side(call(&world.successor, [variable(0)])), side(variable(1).apply([variable(0)])));
        let right = Expression::let_in("unused", variable(0), right);
        let mismatch = world.compare([&left, &right], &context).unwrap();
        assert_eq!(mismatch.to_string(), "at body → argument, the left has `S …` and the right has `x …`");
        let Subterms { left, right, variables, .. } = world.environment.subterms(&mismatch, &Limits::new()).unwrap();
        let inside = context.with(&variables[0]);
        assert_eq!([left, right].map(|side| world.text(&side, &inside, Unfolding::All)), ["S #0", "#1 #0"]);
    }
}

#[test]
fn an_opaque_definition_never_unfolds_and_mutual_ones_do() {
    let (mut world, context) = (World::new(), Context::new());
    let zero = call(&world.zero, []);
    let proof = world.environment.define_opaque("proof", &zero).unwrap();
    assert!(world.compare([&call(&proof, []), &zero], &context).is_some());
    assert_eq!(proof.definition().unwrap().to_string(), "Z");
    let members = [Member::new("first", variable(0)), Member::new("second", zero.clone())];
    let first = world.environment.define_recursive(&members).unwrap().remove(0);
    assert!(world.compare([&call(&first, []), &zero], &context).is_none());
    assert!(
        world
            .compare([&world.slowly(Expression::recursive(&members, variable(1)).unwrap()), &zero], &context)
            .is_none()
    );
}

#[test]
fn a_fresh_constructor_equals_no_other_of_its_name() {
    for is_slow in [false, true] {
        let (mut world, context) = (World::new(), Context::new().with(&Value::variable("x")));
        let [first, second] = [(); 2].map(|()| world.environment.fresh_constructor("T", 0));
        let named = world.environment.constructor("T", 0);
        let branches = [&first, &second].map(|own| Branch::new(own, &[], call(&world.successor, [call(own, [])])));
        let reversed = [branches[1].clone(), branches[0].clone()];
        let matched = |subject, branches: &[Branch]| Expression::matching(subject, branches).unwrap();
        let cases = [
            (call(&first, []), call(&first, []), true),
            (call(&first, []), call(&second, []), false),
            (call(&first, []), call(&named, []), false),
            (matched(call(&second, []), &branches), branches[1].body.clone(), true),
            (matched(call(&named, []), &branches), branches[1].body.clone(), false),
            (matched(variable(0), &branches), matched(variable(0), &reversed), true),
        ];
        for (left, right, holds) in cases {
            let left = if is_slow { world.slowly(left) } else { left };
            assert_eq!(world.compare([&left, &right], &context).is_none(), holds, "{left} against {right}");
        }
        assert_eq!(matched(variable(0), &branches).to_string(), "match #0 { T -> S T | T -> S T }");
    }
}

#[test]
fn deep_terms_and_long_chains_use_no_host_stack() {
    let (mut world, context) = (World::new(), Context::new());
    let deep = (0..200_000).fold(call(&world.zero, []), |inner, _| call(&world.successor, [inner]));
    let mut last = world.environment.define("deep", &deep).unwrap();
    for _ in 0..50_000 {
        last = world.environment.define("next", &call(&last, [])).unwrap();
    }
    let value = world.value(&call(&last, []), &context);
    let normal = world.environment.read_back(&value, &context, Unfolding::All, &Limits::new()).unwrap();
    assert!(world.compare([&normal, &deep], &context).is_none());
    let long = (0..200_000).fold(context.with(&Value::variable("x")), |context, _| context.with(&value.apply(&value)));
    assert_eq!(world.value(&variable(200_000), &long).name(), Some("x"));
}

#[test]
fn misuse_is_an_error() {
    let ([mut world, mut other], context, limits) = ([World::new(), World::new()], Context::new(), Limits::new());
    let (foreign, own) = (
        other.value(&call(&other.zero, []), &context),
        world.value(&variable(0), &context.with(&Value::variable("x"))),
    );
    let branch = Branch::new(&world.zero, &[], variable(0));
    let environment = &mut world.environment;
    let errors = [
        (environment.evaluate(&call(&world.successor, [call(&other.zero, [])]), &context).err(), "another environment"),
        (environment.evaluate(&variable(0), &context.with(&foreign)).err(), "another environment"),
        (environment.shape(&own.apply(&foreign), &limits).err(), "another environment"),
        (environment.compare(&own, &foreign, Equality::Beta, &limits).err(), "another environment"),
        (environment.evaluate(&variable(u32::MAX), &context).err(), "is free"),
        (environment.define("open", &variable(0)).err(), "is free"),
        (environment.read_back(&own, &context, Unfolding::All, &limits).err(), "`x` is not in the context"),
        (environment.define_recursive(&[]).err(), "1 to 1000 members"),
        (
            environment.define_recursive(&[Member::guarded("f", 1, function(&["x"], variable(0)))]).err(),
            "guarded argument",
        ),
        (Expression::matching(variable(0), &[branch.clone(), branch]).err(), "two branches"),
        (Expression::matching(variable(0), &[Branch::new(&world.successor, &[], variable(0))]).err(), "has 1 fields"),
        (Expression::matching(variable(0), &[Branch::new(&world.double, &[], variable(0))]).err(), "not a constructor"),
    ];
    for (error, expected) in errors {
        assert!(
            matches!(&error, Some(Error::Misuse(message)) if message.contains(expected)),
            "{error:?}, not {expected}"
        );
    }
}

#[test]
fn an_engine_takes_shortcuts_and_moves_between_threads_part_way() {
    let fixed_point = Term::parse(r"\f. (\x. f (x x)) (\x. f (x x))").unwrap();
    assert_eq!(Engine::new().compare(&fixed_point, &fixed_point, Equality::Beta, &Limits::new().fuel(100)), Ok(None));
    let [left, right] = ["100 (100 f) a", "4 10 f a"].map(|text| Term::parse(text).unwrap());
    let (mut engine, slice) = (Engine::new(), Limits::new().fuel(3));
    let mut outcome = engine.compare(&left, &right, Equality::Beta, &slice);
    let finish = move || {
        while outcome == Err(Error::OutOfFuel) {
            outcome = engine.resume_comparing(&slice);
        }
        outcome
    };
    assert_eq!(std::thread::spawn(finish).join().unwrap(), Ok(None));
}
