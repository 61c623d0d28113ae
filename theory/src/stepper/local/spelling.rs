//! Spells a match or a group as a result does, with a fresh variable for each binder. Only the strong machines have them.

use super::closures::{Closure, Entry, Location};
use bumpalo::Bump;
use distillery_ir::Variable;
use distillery_ir::code::{Branch, Member, NodeId, Variables};
use distillery_ir::form::spelled::Head;
use distillery_limits::checkpoint;

type Place<'a> = &'a Location<'a>;

/// What a group's members are defined in.
pub enum Body {
    Node(NodeId),
    /// The variable of the member with this place.
    Member(usize),
}

pub struct Speller<'a, Locate> {
    pub arena: &'a Bump,
    pub variables: &'a Variables,
    /// Gives a location that holds an entry.
    pub locate: Locate,
}

impl<'a, Locate: FnMut(Entry<'a>) -> Place<'a>> Speller<'a, Locate> {
    /// `Match subject (λfields. body) …`
    pub fn match_on(&mut self, subject: Place<'a>, branches: &[Branch], outer: Closure<'a>) -> Entry<'a> {
        let mut application = Entry::Application(self.head(Head::of_match(branches)), subject);
        for branch in branches {
            let (fields, inside) = self.bind(branch.fields.iter().copied(), outer);
            let body = self.code(branch.body, inside);
            let abstraction = self.under(fields, body);
            application = Entry::Application((self.locate)(application), abstraction);
        }
        application
    }

    /// `Group (λf₁…fₖ. Members b₁ … bₖ body)`, in two parts.
    pub fn group(&mut self, members: &[Member], body: Body, outer: Closure<'a>) -> [Place<'a>; 2] {
        let (variables, inside) = self.bind(members.iter().map(|member| member.variable), outer);
        let (group, mut spine) = (self.head(Head::of_group(members)), self.head(Head::Members));
        for member in members {
            let value = self.code(member.value, inside);
            spine = (self.locate)(Entry::Application(spine, value));
        }
        let body = match body {
            Body::Node(body) => self.code(body, inside),
            Body::Member(place) => variables[place],
        };
        spine = (self.locate)(Entry::Application(spine, body));
        [group, self.under(variables, spine)]
    }

    fn head(&mut self, head: Head) -> Place<'a> {
        (self.locate)(Entry::Variable(self.variables.head(head)))
    }

    fn code(&mut self, code: NodeId, inside: Closure<'a>) -> Place<'a> {
        checkpoint();
        (self.locate)(Entry::Closure(Closure { code, ..inside }))
    }

    fn bind(
        &mut self,
        variables: impl Iterator<Item = Variable>,
        mut closure: Closure<'a>,
    ) -> (Vec<Place<'a>>, Closure<'a>) {
        let bind = |variable: Variable| {
            let location = (self.locate)(Entry::Variable(variable));
            closure.environment = closure.environment.with((variable, location), self.arena, &mut 0);
            location
        };
        (variables.map(bind).collect(), closure)
    }

    fn under(&mut self, variables: Vec<Place<'a>>, body: Place<'a>) -> Place<'a> {
        variables.into_iter().rfold(body, |body, variable| (self.locate)(Entry::Abstraction(variable, body)))
    }
}
