//! Turns any bytes into a term whose parts are shared, open ones too, under any binders.

use super::terms::Language;
use distillery_environment::Environment;
use distillery_environment::term::{Constant, Kind, Member, Term};
use distillery_ir::integer::{Integer, Operation};
use std::rc::Rc;

/// How many variables a graph may need around it.
pub const VARIABLES: u32 = 4;
/// A graph stops growing once it has this many nodes when it is written out.
const LARGE: u32 = 300;
const OPERATIONS: [Operation; 4] = [Operation::Add, Operation::Multiply, Operation::Divide, Operation::Less];

fn names(count: u32) -> Vec<Rc<str>> {
    (0..count).map(|place| format!("x{place}").into()).collect()
}

pub fn under_binders(term: &Term, count: u32) -> Term {
    term.clone().under(names(count).into_iter())
}

fn guarded(argument: u32, body: &Term) -> Member {
    Member { guard: Some(argument), ..Member::new(format!("f{argument}").into(), under_binders(body, argument + 1)) }
}

/// Each two bytes make a new part out of one of the last two and any other.
pub fn graph_of(bytes: &[u8], language: Language, environment: &mut Environment) -> Term {
    let [successor, cons] = [("S", 1), ("Cons", 2)].map(|(name, fields)| environment.constructor(name, fields));
    let mut parts: Vec<Term> = (0..VARIABLES).map(Term::bound).collect();
    for &[choice, place] in bytes.as_chunks().0 {
        let recent = parts[parts.len() - 1 - usize::from(choice & 1)].clone();
        let other = parts[usize::from(place) % parts.len()].clone();
        let part = match choice / 2 % [6, 12, 18][language as usize] {
            0 | 1 => under_binders(&recent, 1),
            2 => recent.applied_to([other]),
            3 => Term::bound(u32::from(choice >> 6)).applied_to([other, recent]),
            4 => under_binders(&recent, 1).applied_to([other]),
            5 => Term::bound(0).applied_to([recent.clone(), under_binders(&recent, 1)]),
            6 | 7 => Term::constant(cons.clone()).applied_to([recent, other]),
            8 | 9 => {
                let branches =
                    vec![(cons.clone(), under_binders(&recent, 2)), (successor.clone(), under_binders(&other, 1))];
                Term::matching(other, branches, Some(recent))
            }
            10 => Term::recursive([guarded(0, &recent), guarded(1, &other)].into(), recent),
            11 => Term::recursive([Member::new("x".into(), other)].into(), recent),
            12 | 13 => Term::integer(Integer::from(i128::from(place as i8) << (choice >> 6 << 5)).into()),
            _ => {
                let operation = environment.operation(OPERATIONS[usize::from(place >> 6)]);
                Term::constant(operation).applied_to([recent, other])
            }
        };
        let is_large = part.size() >= LARGE;
        parts.push(part);
        if is_large {
            break;
        }
    }
    parts.swap_remove(parts.len() - 1)
}

/// The same term with nothing shared but its leaves.
pub fn written_out(term: &Term) -> Term {
    match term.kind() {
        Kind::Abstraction(name, body) => Term::abstraction(name.clone(), written_out(body)),
        Kind::Application(function, argument) => Term::application(written_out(function), written_out(argument)),
        Kind::Match(cases) => {
            let branch =
                |(constructor, branch): (Option<&Constant>, &Term)| Some((constructor?.clone(), written_out(branch)));
            let default =
                cases.branches().find(|(constructor, _)| constructor.is_none()).map(|(_, it)| written_out(it));
            Term::matching(written_out(cases.subject()), cases.branches().filter_map(branch).collect(), default)
        }
        Kind::Group(group) => {
            let members = group.members.iter().map(|it| it.with(it.variable.clone(), written_out(&it.value)));
            Term::recursive(members.collect(), written_out(&group.body))
        }
        Kind::Bound(_) | Kind::Constant(_) | Kind::Integer(_) => term.clone(),
    }
}
