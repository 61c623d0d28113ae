//! Recognises matches and groups in any representation. The table in [`crate::constant`] says how they are spelled.
//!
//! Nothing here trusts the term: a constant that lacks its parts is not a form, and is left as a plain variable.

use crate::{Constant, Name, Names};
use distillery_limits::checkpoint;

/// One node of a [`Tree`].
pub enum View<Node, Variable> {
    Variable(Variable),
    Numeral(u32),
    Abstraction(Variable, Node),
    Application(Node, Node),
    Let { variable: Variable, value: Node, body: Node },
    Substitution { body: Node, variable: Variable, value: Node },
}

/// A representation of terms. One that is always pure needs only [`Tree::view`].
pub trait Tree {
    type Node: Copy;
    type Variable: Copy;

    fn view(&self, node: Self::Node) -> View<Self::Node, Self::Variable>;

    fn names(&self) -> Option<&Names> {
        None
    }

    /// The name of a variable, at least if it is free.
    fn name(&self, _variable: Self::Variable) -> Option<Name> {
        None
    }

    fn has_constants(&self) -> bool {
        self.names().is_some_and(Names::has_constants)
    }

    /// The variable at a node, with its meaning, if it is a constant.
    fn constant_at(&self, node: Self::Node) -> Option<(Self::Variable, &Constant)> {
        let View::Variable(variable) = self.view(node) else { return None };
        Some((variable, self.names()?.constant(self.name(variable)?)?))
    }
}

pub enum Form<Node, Variable> {
    Match(Match<Node, Variable>),
    Group(Group<Node, Variable>),
}

pub type FormOf<T> = Form<<T as Tree>::Node, <T as Tree>::Variable>;

pub struct Match<Node, Variable> {
    pub constant: Variable,
    pub subject: Node,
    /// In the order in which the constant takes them.
    pub branches: Vec<Branch<Node>>,
}

#[derive(Clone, Copy)]
pub struct Branch<Node> {
    /// Is absent for `_`.
    pub constructor: Option<Name>,
    pub fields: u32,
    /// The body under a binder for each field.
    pub abstraction: Node,
    pub body: Node,
}

pub struct Group<Node, Variable> {
    /// The constant `Group` or `Mutual`, and the constant `Members`.
    pub constants: [Variable; 2],
    /// The abstraction of the members' variables.
    pub abstraction: Node,
    pub members: Vec<Member<Node, Variable>>,
    /// The term that they are defined in.
    pub rest: Node,
}

#[derive(Clone, Copy)]
pub struct Member<Node, Variable> {
    pub variable: Variable,
    /// Is absent in a `Mutual` group.
    pub guard: Option<u32>,
    /// The constant `Defined`, and its application to the value.
    pub label: Option<(Variable, Node)>,
    pub value: Node,
}

/// What there is at the top of a spine.
pub enum Spine<Node, Variable> {
    Form(Form<Node, Variable>),
    /// This many ordinary applications, each the function of the one before. A reader that passes over them all
    /// before it asks again takes linear time.
    Applications(u32),
}

/// How many arguments a constant takes to become a form.
pub fn part_count(constant: &Constant) -> Option<u32> {
    match constant {
        Constant::Match { constructors, has_default } => Some(1 + constructors.len() as u32 + u32::from(*has_default)),
        Constant::Group { .. } | Constant::Mutual { .. } => Some(1),
        Constant::Constructor { .. } | Constant::Members | Constant::Defined { .. } => None,
    }
}

pub fn read<T: Tree>(tree: &T, node: T::Node) -> Spine<T::Node, T::Variable> {
    let (head, count) = applications(tree, node).fold((node, 0), |(_, count), (function, _)| (function, count + 1));
    let Some((variable, constant)) = tree.constant_at(head) else { return Spine::Applications(count) };
    let form = match (part_count(constant), constant) {
        (Some(parts), _) if parts < count => return Spine::Applications(count - parts),
        (Some(parts), _) if parts > count => None,
        (_, Constant::Match { constructors, .. }) => read_match(tree, node, variable, constructors),
        (_, Constant::Group { guards }) => read_group(tree, node, variable, guards.len(), guards),
        (_, Constant::Mutual { members }) => read_group(tree, node, variable, *members as usize, &[]),
        _ => None,
    };
    form.map_or(Spine::Applications(count), Spine::Form)
}

/// The function and the argument of each application of a spine, from the outermost in.
pub fn applications<T: Tree>(tree: &T, mut node: T::Node) -> impl Iterator<Item = (T::Node, T::Node)> {
    std::iter::from_fn(move || {
        checkpoint();
        let View::Application(function, argument) = tree.view(node) else { return None };
        node = function;
        Some((function, argument))
    })
}

/// The variable and the body of each leading abstraction.
pub fn binders<T: Tree>(tree: &T, mut node: T::Node) -> impl Iterator<Item = (T::Variable, T::Node)> {
    std::iter::from_fn(move || {
        checkpoint();
        let View::Abstraction(variable, body) = tree.view(node) else { return None };
        node = body;
        Some((variable, body))
    })
}

/// What is under `count` binders, if there are so many.
fn under<T: Tree>(tree: &T, node: T::Node, count: usize) -> Option<T::Node> {
    std::iter::once(node).chain(binders(tree, node).map(|(_, body)| body)).nth(count)
}

fn read_match<T: Tree>(tree: &T, node: T::Node, constant: T::Variable, constructors: &[Name]) -> Option<FormOf<T>> {
    let mut parts: Vec<T::Node> = applications(tree, node).map(|(_, argument)| argument).collect();
    let subject = parts.pop()?;
    let branches = parts.into_iter().rev().enumerate().map(|(place, abstraction)| {
        let constructor = constructors.get(place).copied();
        let fields = constructor.map_or(Some(0), |name| tree.names()?.fields(name))?;
        Some(Branch { constructor, fields, abstraction, body: under(tree, abstraction, fields as usize)? })
    });
    Some(Form::Match(Match { constant, subject, branches: branches.collect::<Option<_>>()? }))
}

fn read_group<T: Tree>(
    tree: &T,
    node: T::Node,
    constant: T::Variable,
    count: usize,
    guards: &[u32],
) -> Option<FormOf<T>> {
    let (_, abstraction) = applications(tree, node).next()?;
    let spine: Vec<_> = applications(tree, under(tree, abstraction, count)?).collect();
    let (&(_, rest), parts) = spine.split_first().filter(|(_, parts)| parts.len() == count)?;
    let (members_constant, Constant::Members) = tree.constant_at(parts.last()?.0)? else { return None };
    let members = binders(tree, abstraction)
        .zip(parts.iter().rev())
        .enumerate()
        .map(|(place, ((variable, _), &(_, part)))| read_member(tree, variable, guards.get(place).copied(), part));
    let members = members.collect::<Option<_>>()?;
    Some(Form::Group(Group { constants: [constant, members_constant], abstraction, members, rest }))
}

fn read_member<T: Tree>(
    tree: &T,
    variable: T::Variable,
    guard: Option<u32>,
    part: T::Node,
) -> Option<Member<T::Node, T::Variable>> {
    let Some(place) = guard else { return Some(Member { variable, guard, label: None, value: part }) };
    let (label, value) = match tree.view(part) {
        View::Application(function, value) => {
            let (label, Constant::Defined { .. }) = tree.constant_at(function)? else { return None };
            (Some((label, part)), value)
        }
        _ => (None, part),
    };
    binders(tree, value).nth(place as usize).map(|_| Member { variable, guard, label, value })
}

/// The subterms as they are written, outside in and from left to right, each with its form if it is one. The nodes
/// that only spell a form are passed over.
pub fn subterms<T: Tree>(tree: &T, root: T::Node) -> impl Iterator<Item = (T::Node, Option<FormOf<T>>)> {
    // Each node comes with the number of ordinary applications that are known to start at it.
    let mut pending = vec![(root, 0)];
    std::iter::from_fn(move || {
        checkpoint();
        let (node, known) = pending.pop()?;
        match tree.view(node) {
            View::Variable(_) | View::Numeral(_) => {}
            View::Abstraction(_, body) => pending.push((body, 0)),
            View::Let { value: left, body: right, .. } | View::Substitution { body: left, value: right, .. } => {
                pending.extend([(right, 0), (left, 0)]);
            }
            View::Application(function, argument) => {
                match if known > 0 { Spine::Applications(known) } else { read(tree, node) } {
                    Spine::Applications(count) => pending.extend([(argument, 0), (function, count - 1)]),
                    Spine::Form(form) => {
                        pending.extend(form.parts().into_iter().rev().map(|part| (part, 0)));
                        return Some((node, Some(form)));
                    }
                }
            }
        }
        Some((node, None))
    })
}

impl<Node: Copy, Variable> Form<Node, Variable> {
    fn parts(&self) -> Vec<Node> {
        match self {
            Form::Match(Match { subject, branches, .. }) => {
                std::iter::once(*subject).chain(branches.iter().map(|branch| branch.body)).collect()
            }
            Form::Group(Group { members, rest, .. }) => {
                members.iter().map(|member| member.value).chain([*rest]).collect()
            }
        }
    }
}

impl<Node: Copy> Branch<Node> {
    /// The variables of the pattern.
    pub fn variables<T: Tree<Node = Node>>(self, tree: &T) -> impl Iterator<Item = T::Variable> {
        binders(tree, self.abstraction).take(self.fields as usize).map(|(variable, _)| variable)
    }
}
