//! Turns `fix (λf.λx.t)` into the group `let f = λx.t in f`, for the production engines.
//!
//! Combinators are recognised by shape. Only fixed points of abstractions are taken.

use crate::USUAL_DEPTH;
use cranelift_entity::SecondaryMap;
use distillery_ir::Variable;
use distillery_ir::code::{Code, Member, Node, NodeId, Role};
use distillery_ir::tree::Tree;
use distillery_limits::checkpoint;

pub fn recognise(code: &mut Code, is_by_value: bool) {
    let mut is_combinator = SecondaryMap::<Variable, bool>::new();
    let mut pending = Vec::with_capacity(USUAL_DEPTH);
    pending.push(code.root);
    while let Some(id) = pending.pop() {
        checkpoint();
        let shapes = Shapes { code, is_by_value, is_combinator: &is_combinator };
        if let Some(member) = shapes.fixed_point_of(id) {
            let body = code.nodes.push(Node::Variable(member.variable));
            code.nodes[id] = Node::Group(code.forms.groups.push(vec![member]), body);
        } else if let Some(variable) = shapes.defined_combinator(id) {
            is_combinator[variable] = true;
        }
        pending.extend(code.parts(id).iter().rev());
    }
}

struct Shapes<'a> {
    code: &'a Code,
    /// By value, only combinators that delay the recursion have fixed points.
    is_by_value: bool,
    is_combinator: &'a SecondaryMap<Variable, bool>,
}

impl Shapes<'_> {
    fn abstraction(&self, id: NodeId) -> Option<(Variable, NodeId)> {
        if let Node::Abstraction(variable, body) = self.code.nodes[id] { Some((variable, body)) } else { None }
    }

    fn application(&self, id: NodeId) -> Option<(NodeId, NodeId)> {
        if let Node::Application(function, argument) = self.code.nodes[id] { Some((function, argument)) } else { None }
    }

    /// Whether the node is the first of `variables` applied to the others.
    fn is_call(&self, id: NodeId, variables: &[Variable]) -> bool {
        let is = |id: NodeId, variable: Variable| self.code.nodes[id] == Node::Variable(variable);
        let head = variables[1..].iter().rev().try_fold(id, |id, &variable| {
            self.application(id).filter(|&(_, argument)| is(argument, variable)).map(|(function, _)| function)
        });
        head.is_some_and(|head| is(head, variables[0]))
    }

    /// For `g (call)` or `g (λv. call v)`, the `g`.
    fn recursing(&self, id: NodeId, call: &[Variable]) -> Option<NodeId> {
        let (function, again) = self.application(id)?;
        let is_recursion = match self.abstraction(again) {
            Some((delayed, body)) => self.is_call(body, &[call, &[delayed]].concat()),
            None => !self.is_by_value && self.is_call(again, call),
        };
        is_recursion.then_some(function)
    }

    /// For `λx. g (x x)`, where `g` does not mention `x`, the `g`.
    fn half(&self, id: NodeId) -> Option<NodeId> {
        let (variable, body) = self.abstraction(id)?;
        self.recursing(body, &[variable, variable]).filter(|_| self.code.variables[variable].uses == 2)
    }

    /// `λx. x x`
    fn is_duplicator(&self, id: NodeId) -> bool {
        self.abstraction(id).is_some_and(|(variable, body)| self.is_call(body, &[variable, variable]))
    }

    /// Curry's `λf. H H` and Tromp's `λf. (λx. x x) H`, where H is `λx. f (x x)`.
    fn is_curry(&self, id: NodeId) -> Option<bool> {
        let (function, body) = self.abstraction(id)?;
        let (left, right) = self.application(body)?;
        let is_half = |id: NodeId| self.half(id).is_some_and(|head| self.is_call(head, &[function]));
        Some(is_half(right) && (is_half(left) || self.is_duplicator(left)))
    }

    /// Turing's `H H`, where H is `λx.λf. f (x x f)`.
    fn is_turing(&self, id: NodeId) -> Option<bool> {
        let is_half = |id: NodeId| {
            let (variable, inner) = self.abstraction(id)?;
            let (function, body) = self.abstraction(inner)?;
            Some(self.is_call(self.recursing(body, &[variable, variable, function])?, &[function]))
        };
        let (left, right) = self.application(id)?;
        Some(is_half(right)? && (self.is_duplicator(left) || is_half(left)?))
    }

    fn is_combinator(&self, id: NodeId) -> bool {
        match self.code.nodes[id] {
            Node::Variable(variable) => self.is_combinator[variable],
            Node::Abstraction(..) => self.is_curry(id) == Some(true),
            Node::Application(..) => self.is_turing(id) == Some(true),
            Node::Match(..) | Node::Group(..) => false,
        }
    }

    /// For `(λfix.t) combinator`, the `fix`.
    fn defined_combinator(&self, id: NodeId) -> Option<Variable> {
        let (function, value) = self.application(id)?;
        self.abstraction(function).map(|(variable, _)| variable).filter(|_| self.is_combinator(value))
    }

    /// For `fix G` or `(λx. x x) (λx. G (x x))`, where G is `λf.λx.t`, the member `f = λx.t`.
    fn fixed_point_of(&self, id: NodeId) -> Option<Member> {
        let (function, argument) = self.application(id)?;
        let generator = if self.is_duplicator(function) { self.half(argument)? } else { argument };
        let (itself, inner) = self.abstraction(generator)?;
        self.abstraction(inner)?;
        let is_plain = self.code.variables[itself].role == Role::Plain;
        (is_plain && (generator != argument || self.is_combinator(function))).then_some(Member::new(itself, inner))
    }
}
