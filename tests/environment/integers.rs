//! Integers give the same on the walking machine and on the engine.

use super::{World, call, function, variable};
use distillery::*;
use distillery_limits::Thresholds;
use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{Signed, ToPrimitive, Zero};

/// A world in which questions are left to one layer.
pub struct Numbers {
    pub world: World,
    is_slow: bool,
    /// It has one variable.
    pub context: Context,
    pub zero: Constant,
    pub successor: Constant,
}

pub fn integer(value: i64) -> Expression {
    Expression::integer(value)
}

pub fn in_each_layer(test: impl Fn(&mut Numbers)) {
    for thresholds in [Thresholds::Usual, Thresholds::Least] {
        for is_slow in [false, true] {
            thresholds.during(|| test(&mut Numbers::new(is_slow)));
        }
    }
}

impl Numbers {
    pub fn new(is_slow: bool) -> Numbers {
        let (mut world, context) = (World::new(), Context::new().with(&Value::variable("x")));
        let naturals = world.environment.integer_type(&[("O", Meaning::Zero), ("Next", Meaning::Successor)]).unwrap();
        let [zero, successor] = naturals.try_into().unwrap();
        Numbers { world, is_slow, context, zero, successor }
    }

    pub fn operate<const N: usize>(&mut self, operation: Operation, operands: [Expression; N]) -> Expression {
        call(&self.world.environment.operation(operation), operands)
    }

    fn in_layer(&self, expression: Expression) -> Expression {
        if self.is_slow { self.world.slowly(expression) } else { expression }
    }

    pub fn value(&mut self, expression: Expression) -> Value {
        self.world.value(&self.in_layer(expression), &self.context)
    }

    pub fn text(&mut self, expression: Expression) -> String {
        let (value, limits) = (self.value(expression), Limits::new().fuel(10_000_000));
        self.world.environment.read_back(&value, &self.context, Unfolding::All, &limits).unwrap().to_string()
    }

    /// Where the two differ, or nothing.
    pub fn difference(&mut self, left: Expression, right: Expression) -> String {
        let mismatch = self.world.compare([&self.in_layer(left), &right], &self.context);
        mismatch.map(|mismatch| mismatch.to_string()).unwrap_or_default()
    }
}

/// Gives nothing where the operation is inert.
fn oracle(operation: Operation, left: &BigInt, right: &BigInt) -> Option<String> {
    let truth = |holds: bool| Some(if holds { "True" } else { "False" }.to_owned());
    let divisor = Some(right).filter(|right| !right.is_zero());
    let result = match operation {
        Operation::Equal => return truth(left == right),
        Operation::NotEqual => return truth(left != right),
        Operation::Less => return truth(left < right),
        Operation::LessOrEqual => return truth(left <= right),
        Operation::Greater => return truth(left > right),
        Operation::GreaterOrEqual => return truth(left >= right),
        Operation::Add => left + right,
        Operation::Subtract => left - right,
        Operation::Multiply => left * right,
        Operation::Divide => left.div_floor(divisor?),
        Operation::Remainder => left.mod_floor(divisor?),
        Operation::Power => left.pow(right.to_u32()?),
        Operation::Gcd => left.gcd(right),
        Operation::BitAnd => left & right,
        Operation::BitOr => left | right,
        Operation::BitXor => left ^ right,
        Operation::ShiftLeft => left << right.to_u32()?,
        Operation::ShiftRight => left >> right.to_u32()?,
        Operation::SquareRoot => (!left.is_negative()).then(|| left.sqrt())?,
        Operation::BitLength => left.bits().into(),
        _ => panic!("there is no oracle for {operation:?}"),
    };
    Some(result.to_string())
}

#[test]
fn each_operation_gives_what_the_oracle_does() {
    let small = [-7, 0, 33].map(BigInt::from);
    let large =
        [30, 63, 64, 900].map(|bits| (BigInt::from(1) << bits) - 1).into_iter().flat_map(|it: BigInt| [-&it - 1, it]);
    let all: Vec<BigInt> = small.iter().cloned().chain(large).collect();
    let literal = |value: &BigInt| Expression::integer(Integer::from_bytes(&value.to_signed_bytes_le()).unwrap());
    in_each_layer(|numbers| {
        // Every operand waits for this, which the engine evaluates once if it is slow.
        let identity = numbers.value(function(&["y"], variable(0)));
        for &operation in Operation::ALL {
            let (arity, rights) = match operation {
                Operation::SquareRoot | Operation::BitLength => (1, &small[..1]),
                Operation::Power | Operation::ShiftLeft | Operation::ShiftRight => (2, &small[..]),
                _ => (2, &all[..]),
            };
            let constant = numbers.world.environment.operation(operation);
            for (left, right) in all.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                let expression = call(&constant, []).apply([left, right].map(literal).into_iter().take(arity));
                let value = identity.apply(&numbers.world.value(&expression, &Context::new()));
                let found = match numbers.world.shape(&value) {
                    Shape::Integer(integer) => Some(integer.to_string()),
                    Shape::Constructor(truth, _) => Some(truth.name().to_owned()),
                    Shape::Inert(Head::Constant(head), operands) if head == constant && operands.len() == arity => None,
                    other => panic!("{expression} has the shape {other:?}"),
                };
                assert_eq!(found, oracle(operation, left, right), "{expression}");
            }
        }
    });
}

#[test]
fn an_operation_is_inert_from_its_first_operand_that_is_no_integer() {
    in_each_layer(|numbers| {
        let half = function(&["y"], variable(0).apply([variable(0)]));
        let stuck = numbers.operate(Operation::Add, [variable(0), half.clone().apply([half])]);
        let value = numbers.value(stuck.apply([integer(1)]));
        let Shape::Inert(Head::Constant(head), arguments) = numbers.world.shape(&value) else { panic!() };
        assert_eq!((head.operation(), arguments.len()), (Some(Operation::Add), 3));
        let product = numbers.operate(Operation::Multiply, [integer(2), integer(-3)]);
        let sum = numbers.operate(Operation::Add, [variable(0), product.clone()]);
        assert_eq!(numbers.text(sum), "#0 + (-6)");
        let short = numbers.operate(Operation::Gcd, [product.clone()]);
        assert!(numbers.text(short).contains(". gcd (-6) "));
        assert_eq!(numbers.text(product.apply([variable(0)])), "(-6) #0");
    });
}

#[test]
fn both_layers_find_a_difference_in_the_same_place() {
    in_each_layer(|numbers| {
        let [sum, other_sum, product] = [(Operation::Add, 1), (Operation::Add, 2), (Operation::Multiply, 1)]
            .map(|(operation, right)| numbers.operate(operation, [variable(0), integer(right)]));
        let huge = numbers.operate(Operation::Power, [integer(2), integer(5000)]);
        let next = call(&numbers.successor, [variable(0)]);
        for (left, right, expected) in [
            (&sum, &sum, ""),
            (&sum, &other_sum, "at argument, the left has `1` and the right has `2`"),
            (&sum, &product, "at function ×2, the left has `+` and the right has `*`"),
            (&sum, &next, "at the root, the left has `+ … …` and the right has `Next …`"),
            (&huge, &integer(0), "at the root, the left has `(an integer of 5001 bits)` and the right has `0`"),
        ] {
            assert_eq!(numbers.difference(left.clone(), right.clone()), expected);
        }
    });
}

#[test]
fn a_constructor_stands_for_an_integer_only_on_a_field_in_range() {
    in_each_layer(|numbers| {
        let meanings = [("I", Meaning::DoublePlusOne), ("O", Meaning::Double), ("H", Meaning::One)];
        let [odd, even, one] = numbers.world.environment.integer_type(&meanings).unwrap().try_into().unwrap();
        assert_eq!(numbers.text(call(&odd, [call(&even, [call(&one, [])])])), "5");
        assert_eq!(numbers.text(call(&odd, [call(&even, [integer(0)])])), "I (O 0)");
        let branches = [Branch::new(&even, &["p"], variable(0)), Branch::new(&one, &[], integer(-1))];
        let with_default = [&branches[..], &[Branch::otherwise(integer(-2))]].concat();
        let huge = numbers.operate(Operation::Power, [integer(2), integer(900)]);
        for (subject, branches, expected) in [
            (integer(12), &branches[..], "6".to_owned()),
            (integer(1), &branches, "-1".to_owned()),
            (huge, &branches, BigInt::from(2).pow(899).to_string()),
            (call(&even, [variable(0)]), &branches, "#0".to_owned()),
            (integer(7), &with_default, "-2".to_owned()),
            (integer(0), &branches[1..], "match 0 { H -> -1 }".to_owned()),
        ] {
            assert_eq!(numbers.text(Expression::matching(subject, branches).unwrap()), expected);
        }
    });
}

#[test]
fn a_comparison_gives_the_environments_own_truths() {
    in_each_layer(|numbers| {
        let (other, truth) =
            (numbers.world.environment.fresh_constructor("True", 0), numbers.world.environment.truth(true));
        let branches = [Branch::new(&other, &[], integer(0)), Branch::new(&truth, &[], integer(1))];
        let test = numbers.operate(Operation::Less, [integer(1), integer(2)]);
        let choice = Expression::matching(test, &branches).unwrap();
        assert_eq!(numbers.text(Expression::let_in("unused", call(&other, []), choice)), "1");
    });
}

#[test]
fn operations_take_part_in_shortcuts_but_not_by_eta() {
    // It has no match, so only the operation can make η unsafe in a shortcut.
    let mut environment = Environment::new();
    let add = environment.operation(Operation::Add);
    let half = function(&["y"], variable(0).apply([variable(0)]));
    let expanded = function(&["y"], integer(2).apply([variable(0)]));
    let mut holds = |sides: [Expression; 2]| {
        let [left, right] =
            sides.map(|side| environment.evaluate(&call(&add, [side, integer(1)]), &Context::new()).unwrap());
        environment.compare(&left, &right, Equality::BetaEta, &Limits::new().fuel(100)).unwrap().is_none()
    };
    assert!(holds([(); 2].map(|()| half.clone().apply([half.clone()]))));
    assert!(!holds([expanded, integer(2)]));
}

#[test]
fn a_long_operation_unfolds_no_definition_and_is_paid_for() {
    let mut numbers = Numbers::new(false);
    let name = numbers.world.environment.define("name", &integer(1)).unwrap();
    let mut after_power = |exponent: i64, limits: Limits| {
        let power = numbers.operate(Operation::Power, [integer(3), integer(exponent)]);
        let value = numbers.value(Expression::matching(power, &[Branch::otherwise(call(&name, []))]).unwrap());
        numbers.world.environment.read_back(&value, &Context::new(), Unfolding::None, &limits).map(|it| it.to_string())
    };
    assert_eq!(after_power(100_000, Limits::new()), Ok("name".to_owned()));
    assert_eq!(after_power(100_000, Limits::new().fuel(100)), Err(Error::OutOfFuel));
    assert_eq!(after_power(50_000_000, Limits::new().memory(8 << 20)), Err(Error::OutOfMemory));
    assert_eq!(after_power(1 << 40, Limits::new()), Err(Error::IntegerTooLarge));
}

#[test]
fn a_wrong_type_or_match_is_refused() {
    let mut numbers = Numbers::new(false);
    let environment = &mut numbers.world.environment;
    assert!(matches!(environment.integer_type(&[("Z", Meaning::Zero), ("D", Meaning::Double)]), Err(Error::Misuse(_))));
    let positive = environment.integer_type(&[("N0", Meaning::Zero), ("Npos", Meaning::Positive)]).unwrap().remove(1);
    let branches = [&positive, &numbers.successor].map(|own| Branch::new(own, &["n"], variable(0)));
    let error = Expression::matching(variable(0), &branches).unwrap_err();
    assert_eq!(error, Error::Misuse("the branches for `Npos` and `Next` could take the same integer".to_owned()));
}

#[test]
fn a_normal_form_gives_its_integers() {
    let program =
        Program::compile(&Term::parse("import integers\nf (0 - power 2 70)").unwrap(), Strategy::Need).unwrap();
    let normal = Engine::new().normalise(&program, &Limits::new()).unwrap();
    let View::Application { function, argument } = normal.root().view() else { panic!() };
    assert_eq!([function, argument].map(Node::integer), [None, Some(Integer::from(-1_i128 << 70))]);
    assert!(matches!(argument.view(), View::Free { name: "-1180591620717411303424" }));
    assert!(
        ["", "-", "+1", "1 ", "--1"].iter().all(|text| matches!(text.parse::<Integer>(), Err(Error::Input { .. })))
    );
}
