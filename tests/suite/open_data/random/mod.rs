//! Random programs. They have no types and may not end, but lean towards redexes so that most of them do some work.

mod integers;

use super::corners::{MANY_ARGUMENTS, MANY_VARIABLES};
use super::meanings::INTEGER_TYPES;
use super::syntax::{BOOL, Branch, Group, Member, Program, TYPES, Term, Type, WILDCARD};
use fastrand::Rng;

/// No definition has one of these names, since a result in which that name was free could not read back.
const FREE: [&str; 3] = ["a", "b", "c"];
const DEFINED: [&str; 4] = ["f", "g", "h", "k"];
/// Binders often shadow one another, and now and then a free variable, a definition or a constructor.
const BOUND: [&str; 14] = ["x", "y", "z", "u", "v", "w", "p", "q", "x", "y", "a", "f", "S", WILDCARD];

/// Types are numbered in this order.
fn constructors(subject_type: usize) -> Type {
    TYPES.into_iter().chain(INTEGER_TYPES).chain([BOOL]).nth(subject_type).unwrap()
}

/// How a function is best called.
#[derive(Clone, Copy)]
struct Signature {
    arity: usize,
    subject: usize,
    subject_type: usize,
}

/// The names in scope, with the innermost last.
#[derive(Clone, Default)]
struct Scope(Vec<(String, Option<Signature>)>);

impl Scope {
    fn with(&self, names: &[String]) -> Scope {
        let added = names.iter().filter(|name| *name != WILDCARD).map(|name| (name.clone(), None));
        Scope(self.0.iter().cloned().chain(added).collect())
    }
}

pub fn program(seed: u64, is_by_value: bool, has_integers: bool) -> Program {
    let mut generator = Generator { random: Rng::with_seed(seed), is_by_value, has_integers };
    let (mut definitions, mut scope) = (Vec::new(), Scope::default());
    for _ in 0..generator.random.usize(..5) {
        let group = generator.group(&mut scope, 14);
        definitions.push(generator.with_clauses(group, &scope));
        if generator.chance(30) {
            definitions.push(alias(&mut scope));
        }
    }
    Program { has_integers, definitions, term: generator.main(&scope) }
}

/// Another name for the last definition, which keeps it within reach when a later one takes its name.
fn alias(scope: &mut Scope) -> Group {
    let (name, signature) = scope.0.last().unwrap().clone();
    scope.0.push(("alias".to_owned(), signature));
    Group { members: vec![Member::new("alias".to_owned(), None, Term::Name(name))] }
}

struct Generator {
    random: Rng,
    is_by_value: bool,
    has_integers: bool,
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    /// Whether to use integers here. A program without them draws nothing for this.
    fn chance_of_integers(&mut self, percent: u32) -> bool {
        self.has_integers && self.chance(percent)
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn binders(&mut self, count: usize) -> Vec<String> {
        (0..count).map(|_| self.one_of(&BOUND).to_owned()).collect()
    }

    fn any_type(&mut self) -> usize {
        if self.chance_of_integers(65) {
            return TYPES.len() + self.random.usize(..=INTEGER_TYPES.len());
        }
        self.one_of(&[0, 0, 0, 1, 1, 2, 3, 3, 4])
    }

    /// Calls one function on several arguments, so that its code gets hot and meets values of several kinds.
    fn main(&mut self, scope: &Scope) -> Term {
        let (parameter, subject_type) = (["x".to_owned()], self.any_type());
        let inner = scope.with(&parameter);
        let body = if self.chance(30) {
            self.branch_on(Term::name("x"), subject_type, &inner, 24)
        } else {
            self.term(&inner, 24)
        };
        let count = self.one_of(&[1, 1, 2, 6]);
        let calls = (0..count).map(|_| Term::name("run").applied([self.subject(subject_type, scope, 6)]));
        Term::name("out").applied(calls).under(&["run".to_owned()]).applied([body.under(&parameter)])
    }

    fn term(&mut self, scope: &Scope, size: usize) -> Term {
        if size > 1 && self.chance_of_integers(25) {
            return self.arithmetic(scope, size);
        }
        let (subject_type, half) = (self.any_type(), size / 2);
        match if size > 1 { self.random.usize(..43) } else { 0 } {
            0..3 => self.leaf(scope),
            3..6 => self.abstraction(1, scope, size - 1),
            6..9 => self.term(scope, half).applied([self.term(scope, half)]),
            9..11 => self.leaf(scope).applied(self.terms(2, scope, size)),
            11..14 => self.abstraction(2, scope, half).applied(self.terms(2, scope, half)),
            14..17 => self.construction(subject_type, scope, size),
            17..25 => {
                let subject = self.subject(subject_type, scope, size / 3);
                self.branch_on(subject, subject_type, scope, size - size / 3)
            }
            25..30 => self.local_definition(scope, size),
            30..33 if size > 5 => self.wide_branches(subject_type, scope),
            _ => self.call(scope, size),
        }
    }

    /// So many terms, which share the size.
    fn terms(&mut self, count: usize, scope: &Scope, size: usize) -> Vec<Term> {
        (0..count).map(|_| self.term(scope, size.saturating_sub(1) / count)).collect()
    }

    /// Prefers the innermost names, among which are the fields that a recursive call needs in order to end.
    fn leaf(&mut self, scope: &Scope) -> Term {
        if self.chance_of_integers(25) {
            return self.literal();
        }
        let count = scope.0.len();
        match self.random.usize(..10) {
            0..4 if count > 0 => Term::name(&scope.0[self.random.usize(count.saturating_sub(2)..count)].0),
            4..7 if count > 0 => Term::name(&scope.0[self.random.usize(..count)].0),
            0 | 7 => Term::name(self.one_of(&["Z", "Nil", "Green", "S", "Cons"])),
            _ => Term::name(self.one_of(&FREE)),
        }
    }

    fn abstraction(&mut self, count: usize, scope: &Scope, size: usize) -> Term {
        let binders = self.binders(count);
        self.term(&scope.with(&binders), size).under(&binders)
    }

    /// Mostly the number wanted, and otherwise fewer or one more.
    fn about(&mut self, wanted: usize) -> usize {
        if self.chance(80) { wanted } else { self.random.usize(..=wanted + 1) }
    }

    fn construction(&mut self, subject_type: usize, scope: &Scope, size: usize) -> Term {
        let (name, fields) = self.one_of(constructors(subject_type));
        let count = self.about(fields);
        let mut arguments = self.terms(count, scope, size);
        if let Some(last) = arguments.last_mut().filter(|_| size > 1) {
            *last = self.subject(subject_type, scope, size - 1);
        }
        Term::name(name).applied(arguments)
    }

    /// A term that may well be a constructor of the type.
    fn subject(&mut self, subject_type: usize, scope: &Scope, size: usize) -> Term {
        if subject_type >= TYPES.len() && self.chance(50) {
            return if constructors(subject_type) == BOOL {
                self.comparison(scope, size)
            } else {
                self.operand(scope, size)
            };
        }
        match self.random.usize(..10) {
            0..5 => self.construction(subject_type, scope, size),
            5..8 => self.leaf(scope),
            _ => self.term(scope, size),
        }
    }

    /// Some of a type's constructors in any order, and perhaps one of another type, and `_`.
    fn patterns(&mut self, subject_type: usize) -> Vec<(&'static str, usize)> {
        let percent = self.one_of(&[0, 50, 50, 100, 100, 100, 100, 100]);
        let mut patterns: Vec<_> =
            constructors(subject_type).iter().copied().filter(|_| self.chance(percent)).collect();
        if self.chance(8) {
            patterns.push(self.one_of(TYPES[(subject_type + 1) % TYPES.len()]));
        }
        self.random.shuffle(&mut patterns);
        patterns.extend(self.chance(25).then_some((WILDCARD, 0)));
        patterns
    }

    fn branch_on(&mut self, subject: Term, subject_type: usize, scope: &Scope, size: usize) -> Term {
        let patterns = self.patterns(subject_type);
        let branch = |&(constructor, count): &(&str, usize)| {
            let fields = self.binders(count);
            let body = self.term(&scope.with(&fields), size.saturating_sub(1) / patterns.len());
            Branch { constructor: constructor.to_owned(), fields, body }
        };
        Term::Match(subject.into(), patterns.iter().map(branch).collect())
    }

    /// A match whose branches use many variables, which are bound to values or else stay variables.
    fn wide_branches(&mut self, subject_type: usize, scope: &Scope) -> Term {
        let count = MANY_VARIABLES + self.random.usize(1..10);
        let names: Vec<String> = (0..count).map(|index| format!("m{index}")).collect();
        let subject = self.subject(subject_type, scope, 3);
        let mut term = self.branch_on(subject, subject_type, scope, 4);
        if let Term::Match(_, branches) = &mut term {
            for branch in branches.iter_mut().take(2) {
                let used = names.iter().cloned().map(Term::Name).chain([branch.body.clone()]);
                branch.body = Term::name("all").applied(used);
            }
        }
        let given = self.about(count);
        term.under(&names).applied(self.terms(given, scope, 0))
    }

    fn call(&mut self, scope: &Scope, size: usize) -> Term {
        let functions: Vec<_> = scope.0.iter().filter_map(|(name, signature)| Some((name, (*signature)?))).collect();
        if functions.is_empty() {
            return self.term(scope, size - 1);
        }
        let latest = &functions[functions.len().saturating_sub(self.one_of(&[1, 2, 9]))..];
        let (name, signature) = self.one_of(latest);
        let count = self.about(signature.arity);
        let mut arguments = self.terms(count, scope, size / 2);
        if let Some(subject) = arguments.get_mut(signature.subject) {
            *subject = self.subject(signature.subject_type, scope, size / 2);
        }
        Term::name(name).applied(arguments)
    }

    fn local_definition(&mut self, scope: &Scope, size: usize) -> Term {
        let mut inner = scope.clone();
        let group = self.group(&mut inner, size / 2);
        let body = if self.chance(70) { self.call(&inner, size / 2 + 1) } else { self.term(&inner, size / 2) };
        Term::Let(group, body.into())
    }

    fn signature(&mut self) -> Signature {
        let arity = self.one_of(&[1, 1, 1, 2, 2, 2, 3, MANY_ARGUMENTS + 3]);
        let subject = self.random.usize(arity.saturating_sub(4)..arity);
        Signature { arity, subject, subject_type: self.any_type() }
    }

    /// Adds the group's names to the scope.
    fn group(&mut self, scope: &mut Scope, size: usize) -> Group {
        let mut names = DEFINED;
        self.random.shuffle(&mut names);
        let count = self.one_of(&[1, 1, 1, 1, 2, 2, 3]);
        let heads: Vec<_> = names[..count].iter().map(|name| (name.to_string(), self.signature())).collect();
        scope.0.retain(|(name, _)| !names[..count].contains(&name.as_str()));
        let outer = scope.clone();
        scope.0.extend(heads.iter().map(|(name, signature)| (name.clone(), Some(*signature))));

        let (is_marked, is_recursive) = (self.chance(50), self.chance(75));
        // By value a fixed point is η-expanded, which only an abstraction cannot tell.
        let may_be_any_term = !is_marked && (!self.is_by_value || count == 1 && !is_recursive);
        let inner = if is_recursive { &*scope } else { &outer };
        let member = |(name, signature): (String, Signature)| {
            let is_any_term = may_be_any_term && self.chance(25);
            let value = if is_any_term {
                self.term(inner, size / count)
            } else {
                self.function(signature, inner, size / count)
            };
            Member::new(name, is_marked.then_some(signature.subject), value)
        };
        Group { members: heads.into_iter().map(member).collect() }.repaired()
    }

    fn function(&mut self, signature: Signature, scope: &Scope, size: usize) -> Term {
        let mut binders = self.binders(signature.arity);
        binders[signature.subject] = self.one_of(&["s", "t", "x"]).to_owned();
        let (inner, subject) = (scope.with(&binders), Term::name(&binders[signature.subject]));
        let body = if self.chance(55) {
            self.branch_on(subject, signature.subject_type, &inner, size + 2)
        } else {
            self.term(&inner, size)
        };
        body.under(&binders)
    }
}
