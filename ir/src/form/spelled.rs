//! How results and `.dbc` files spell matches and groups, and the one decoder of that.
//!
//! To an engine, a match that is stuck is an inert application like any other, of a special name, its [`Head`]. So
//! read-back, sharing and equality of results are those of pure terms:
//!
//! | written | spelled |
//! |---|---|
//! | `match t { S p -> u \| Z -> v \| _ -> w }` | `Match t (λp.u) v w` |
//! | `let f = \!x. t in u` | `Group (λf. Members (λx.t) u)` |
//! | `let mutual { f = …; g = … } in u` | `Mutual (λf.λg. Members … … u)`, or `Group` if they have guards |
//!
//! In a file, a member with a label is spelled `Label member`. In a result, such a function is its label alone, and any
//! other is its group with the member's variable for `u`.
//!
//! The decoder does not trust the term: a head that lacks its parts is left as a plain variable.

use super::{Branch, Member};
use crate::tree::Tree;
use crate::{Name, Special};
use distillery_limits::checkpoint;

/// All of a form but its parts, so two forms with one head are equal if their parts are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head<Constructor = Name> {
    /// Takes the subject, and then each branch as an abstraction of its fields.
    Match { constructors: Box<[Constructor]>, has_default: bool },
    /// Takes an abstraction of its members' variables.
    Group { guards: Box<[u32]> },
    /// The same for members with no guards.
    Mutual { members: u32 },
    /// The body of a group's abstraction. Takes each member, and then the term that they are defined in.
    Members,
}

impl Head {
    pub fn of_match<Binder, Body>(branches: &[Branch<Binder, Body>]) -> Head {
        let constructors: Box<[Name]> = branches.iter().filter_map(|branch| branch.constructor).collect();
        Head::Match { has_default: constructors.len() < branches.len(), constructors }
    }
}

impl<Constructor> Head<Constructor> {
    pub fn of_group<Binder, Value>(members: &[Member<Binder, Value>]) -> Self {
        let guards = members.iter().map(|member| member.guard).collect::<Option<_>>();
        guards.map_or(Head::Mutual { members: members.len() as u32 }, |guards| Head::Group { guards })
    }

    /// Those that a match has branches for.
    pub fn constructors(&self) -> &[Constructor] {
        if let Head::Match { constructors, .. } = self { constructors } else { &[] }
    }

    /// The same head, where constructors are known by something else.
    pub fn map<Other>(&self, other: impl FnMut(&Constructor) -> Other) -> Head<Other> {
        match self {
            Head::Match { constructors, has_default } => {
                Head::Match { constructors: constructors.iter().map(other).collect(), has_default: *has_default }
            }
            Head::Group { guards } => Head::Group { guards: guards.clone() },
            &Head::Mutual { members } => Head::Mutual { members },
            Head::Members => Head::Members,
        }
    }

    /// How many arguments make it a form. `Members` is none by itself.
    pub fn part_count(&self) -> u32 {
        match self {
            Head::Match { constructors, has_default } => 1 + constructors.len() as u32 + u32::from(*has_default),
            Head::Group { .. } | Head::Mutual { .. } => 1,
            Head::Members => 0,
        }
    }

    /// How it is shown where it stands alone.
    pub fn keyword(&self) -> &'static str {
        match self {
            Head::Match { .. } => "match",
            Head::Group { .. } | Head::Mutual { .. } => "let",
            Head::Members => "in",
        }
    }
}

/// A form that has been decoded.
pub enum Form<Node, Variable> {
    Match(Node, Vec<Branch<Variable, Node>>),
    Group(Vec<Member<Variable, Node>>, Node),
}

type FormOf<T> = Form<<T as Tree>::Node, <T as Tree>::Variable>;

/// All the forms of a term in which no node is shared, each with its outermost application.
pub(crate) fn decode_all<T: Tree>(tree: &T, root: T::Node) -> Vec<(T::Node, FormOf<T>)> {
    let (mut forms, mut pending) = (Vec::new(), vec![root]);
    while let Some(node) = pending.pop() {
        checkpoint();
        let spine: Vec<(T::Node, T::Node)> = tree.applications(node).collect();
        let Some(&(head, _)) = spine.last() else {
            pending.extend(tree.parts(node));
            continue;
        };
        let Some(further) =
            spine.len().checked_sub(parts_taken_by(tree, head)).filter(|&further| further < spine.len())
        else {
            pending.extend(spine.iter().map(|&(_, argument)| argument).chain([head]));
            continue;
        };
        let outermost = further.checked_sub(1).map_or(node, |last| spine[last].0);
        forms.extend(decode(tree, outermost).map(|form| (outermost, form)));
        pending.extend(spine.iter().map(|&(_, argument)| argument));
    }
    forms
}

/// How many arguments make this node a form, or else 0.
pub(crate) fn parts_taken_by<T: Tree>(tree: &T, node: T::Node) -> usize {
    if let Some((_, Special::Head(head))) = tree.special_at(node) { head.part_count() as usize } else { 0 }
}

/// The node has to be a head with just as many arguments as it takes.
pub(crate) fn decode<T: Tree>(tree: &T, node: T::Node) -> Option<FormOf<T>> {
    let (head, parts) = spine_of(tree, node);
    match tree.special_at(head)?.1 {
        Special::Head(Head::Match { constructors, .. }) => decode_match(tree, &parts, constructors),
        Special::Head(Head::Group { guards }) => decode_group(tree, parts[0], guards.len(), guards),
        Special::Head(Head::Mutual { members }) => decode_group(tree, parts[0], *members as usize, &[]),
        Special::Head(Head::Members) | Special::Constructor { .. } | Special::Label { .. } => None,
        Special::Integer(_) | Special::Operation(_) | Special::FastCall => None,
    }
}

/// The head of a spine, and its arguments in order.
fn spine_of<T: Tree>(tree: &T, node: T::Node) -> (T::Node, Vec<T::Node>) {
    let spine: Vec<_> = tree.applications(node).collect();
    (spine.last().map_or(node, |&(head, _)| head), spine.iter().rev().map(|&(_, argument)| argument).collect())
}

/// So many leading binders, if there are so many, and what is under them.
fn under<T: Tree>(tree: &T, node: T::Node, count: usize) -> Option<(Vec<T::Variable>, T::Node)> {
    let (variables, bodies): (Vec<_>, Vec<_>) = tree.abstractions(node).take(count).unzip();
    (variables.len() == count).then(|| (variables, bodies.last().copied().unwrap_or(node)))
}

fn decode_match<T: Tree>(tree: &T, parts: &[T::Node], constructors: &[Name]) -> Option<FormOf<T>> {
    let branches = parts[1..].iter().enumerate().map(|(place, &abstraction)| {
        let constructor = constructors.get(place).copied();
        let count = constructor.map_or(Some(0), |name| tree.names()?.fields(name))?;
        let (fields, body) = under(tree, abstraction, count as usize)?;
        Some(Branch { constructor, fields, body })
    });
    Some(Form::Match(parts[0], branches.collect::<Option<_>>()?))
}

fn decode_group<T: Tree>(tree: &T, abstraction: T::Node, count: usize, guards: &[u32]) -> Option<FormOf<T>> {
    let (variables, inside) = under(tree, abstraction, count)?;
    let (head, parts) = spine_of(tree, inside);
    let (_, Special::Head(Head::Members)) = tree.special_at(head)? else { return None };
    let (&body, values) = parts.split_last().filter(|(_, values)| values.len() == count)?;
    let members = variables.into_iter().zip(values).enumerate();
    let members = members.map(|(place, (variable, &value))| match guards.get(place) {
        Some(&guard) => decode_guarded(tree, variable, guard, value),
        None => Some(Member::new(variable, value)),
    });
    Some(Form::Group(members.collect::<Option<_>>()?, body))
}

fn decode_guarded<T: Tree>(
    tree: &T,
    variable: T::Variable,
    guard: u32,
    part: T::Node,
) -> Option<Member<T::Variable, T::Node>> {
    let (label, value) = match tree.applications(part).next() {
        Some((function, value)) => {
            let (label, Special::Label { .. }) = tree.special_at(function)? else { return None };
            (Some(label), value)
        }
        None => (None, part),
    };
    tree.abstractions(value).nth(guard as usize).map(|_| Member { variable, guard: Some(guard), label, value })
}
