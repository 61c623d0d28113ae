//! Plain substitution on trees, which shares no code with the product, and random terms to try it on.

use fastrand::Rng;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tree {
    Bound(usize),
    Free(char),
    Abstraction(Rc<Tree>),
    Application(Rc<Tree>, Rc<Tree>),
}

use Tree::*;

/// Reduction gives up on terms larger than this.
const LARGEST: usize = 3000;

fn lambda(body: Tree) -> Tree {
    Abstraction(Rc::new(body))
}

fn apply(function: Tree, argument: Tree) -> Tree {
    Application(Rc::new(function), Rc::new(argument))
}

impl Tree {
    pub fn size(&self) -> usize {
        match self {
            Bound(_) | Free(_) => 1,
            Abstraction(body) => 1 + body.size(),
            Application(function, argument) => 1 + function.size() + argument.size(),
        }
    }

    fn map_bound(&self, depth: usize, replace: &impl Fn(usize, usize) -> Tree) -> Tree {
        match self {
            Bound(index) => replace(*index, depth),
            Free(_) => self.clone(),
            Abstraction(body) => lambda(body.map_bound(depth + 1, replace)),
            Application(function, argument) => {
                apply(function.map_bound(depth, replace), argument.map_bound(depth, replace))
            }
        }
    }

    fn shifted(&self, by: isize) -> Tree {
        self.map_bound(0, &|index, depth| Bound(if index >= depth { index.wrapping_add_signed(by) } else { index }))
    }

    fn substituted(&self, argument: &Tree) -> Tree {
        self.map_bound(0, &|index, depth| match index.cmp(&depth) {
            std::cmp::Ordering::Less => Bound(index),
            std::cmp::Ordering::Equal => argument.shifted(depth as isize),
            std::cmp::Ordering::Greater => Bound(index - 1),
        })
    }

    pub fn contracted(&self) -> Option<Tree> {
        let Application(function, argument) = self else { return None };
        if let Abstraction(body) = &**function { Some(body.substituted(argument)) } else { None }
    }

    fn step_inside(&self, step: fn(&Tree) -> Option<Tree>) -> Option<Tree> {
        match self {
            Abstraction(body) => step(body).map(lambda),
            Application(function, argument) => step(function)
                .map(|function| Application(Rc::new(function), argument.clone()))
                .or_else(|| Some(Application(function.clone(), Rc::new(step(argument)?)))),
            _ => None,
        }
    }

    pub fn normal_order_step(&self) -> Option<Tree> {
        self.contracted().or_else(|| self.step_inside(Tree::normal_order_step))
    }

    pub fn applicative_step(&self) -> Option<Tree> {
        self.step_inside(Tree::applicative_step).or_else(|| self.contracted())
    }

    fn fireball_step(&self) -> Option<Tree> {
        let Application(function, argument) = self else { return None };
        (argument.fireball_step().map(|argument| Application(function.clone(), Rc::new(argument))))
            .or_else(|| Some(Application(Rc::new(function.fireball_step()?), argument.clone())))
            .or_else(|| self.contracted())
    }

    pub fn weak_head_step(&self) -> Option<Tree> {
        let Application(function, argument) = self else { return None };
        self.contracted().or_else(|| Some(Application(Rc::new(function.weak_head_step()?), argument.clone())))
    }

    pub fn head_step(&self) -> Option<Tree> {
        if let Abstraction(body) = self { body.head_step().map(lambda) } else { self.weak_head_step() }
    }

    /// A step of the fireball calculus from the left, and whether its argument is an abstraction.
    pub fn left_fireball_step(&self) -> Option<(Tree, bool)> {
        let Application(function, argument) = self else { return None };
        let in_function = |(next, kind)| (Application(Rc::new(next), argument.clone()), kind);
        let in_argument = |(next, kind)| (Application(function.clone(), Rc::new(next)), kind);
        (function.left_fireball_step().map(in_function))
            .or_else(|| argument.left_fireball_step().map(in_argument))
            .or_else(|| Some((self.contracted()?, matches!(**argument, Abstraction(_)))))
    }

    pub fn by_value_step(&self) -> Option<Tree> {
        self.fireball_step().or_else(|| self.step_inside(Tree::by_value_step))
    }

    /// The normal form and the number of steps to it, if there is one within reach.
    pub fn normalise(&self, step: fn(&Tree) -> Option<Tree>) -> Option<(Tree, u64)> {
        let mut term = self.clone();
        for steps in 0..400 {
            match step(&term) {
                Some(next) if next.size() > LARGEST => return None,
                Some(next) => term = next,
                None => return Some((term, steps)),
            }
        }
        None
    }

    pub fn eta_reduced(&self) -> Tree {
        match self {
            Abstraction(body) => match body.eta_reduced() {
                Application(function, argument) if *argument == Bound(0) && !function.mentions(0) => {
                    function.shifted(-1)
                }
                body => lambda(body),
            },
            Application(function, argument) => apply(function.eta_reduced(), argument.eta_reduced()),
            _ => self.clone(),
        }
    }

    fn mentions(&self, variable: usize) -> bool {
        match self {
            Bound(index) => *index == variable,
            Free(_) => false,
            Abstraction(body) => body.mentions(variable + 1),
            Application(function, argument) => function.mentions(variable) || argument.mentions(variable),
        }
    }

    pub fn text(&self) -> String {
        self.text_at(0)
    }

    fn text_at(&self, depth: usize) -> String {
        match self {
            Bound(index) => format!("x{}", depth - 1 - index),
            Free(name) => name.to_string(),
            Abstraction(body) => format!("(\\x{depth}. {})", body.text_at(depth + 1)),
            Application(function, argument) => format!("({} {})", function.text_at(depth), argument.text_at(depth)),
        }
    }

    pub fn of(term: &distillery_ir::term::Term) -> Tree {
        fn build(term: &distillery_ir::term::Term, id: distillery_ir::term::NodeId) -> Tree {
            use distillery_ir::term::Node;
            match term.nodes[id] {
                Node::Bound(index) => Bound(index as usize),
                Node::Free(name) => Free(term.names[name].parse().unwrap()),
                Node::Abstraction(_, body) => lambda(build(term, body)),
                Node::Application(function, argument) => apply(build(term, function), build(term, argument)),
                Node::Substitution { body, value, .. } => build(term, body).substituted(&build(term, value)),
                Node::Match(..) | Node::Group(..) => panic!("the term is not pure"),
            }
        }
        build(term, term.root)
    }

    pub fn parse(text: &str) -> Tree {
        Tree::of(&crate::support::term(text, false))
    }
}

/// Closed terms that make random ones run for longer, and recurse in each way that the lowering knows.
const PIECES: [&str; 12] = [
    "2",
    "3",
    r"\x. x x",
    r"\x y. x",
    r"\x y. y",
    r"\a b k. k a b",
    r"\x y z. x z (y z)",
    r"\n z s. s n",
    r"\f. (\x. f (x x)) (\x. f (x x))",
    r"\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))",
    r"(\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))) (\f n. n (\u. u) (\p. f p))",
    r"(\f. (\x. x x) (\x. f (x x))) (\f n k. n k (\p. k (f p)))",
];

pub fn random_tree(random: &mut Rng, size: usize, depth: usize) -> Tree {
    if size <= 1 {
        return match random.usize(..10) {
            0 => Free(random.char('a'..='c')),
            1 | 2 => Tree::parse(PIECES[random.usize(..PIECES.len())]),
            _ if depth == 0 => lambda(Bound(0)),
            _ => Bound(random.usize(..depth)),
        };
    }
    let left = random.usize(1..size);
    match random.usize(..10) {
        0..3 => lambda(random_tree(random, size - 1, depth + 1)),
        3..5 => apply(lambda(random_tree(random, left, depth + 1)), random_tree(random, size - left, depth)),
        _ => apply(random_tree(random, left, depth), random_tree(random, size - left, depth)),
    }
}

/// Random open terms, the same for the same seed.
pub fn random_trees(seed: u64, count: usize) -> impl Iterator<Item = Tree> {
    let mut random = Rng::with_seed(seed);
    (0..count).map(move |index| random_tree(&mut random, 2 + index % 24, 0))
}
