//! The written syntax of integers, operators and `if`.

use super::{Place, Printer, Style, Syntax, Task, write_spelling};
use crate::Special;
use crate::form::Branch;
use crate::integer::{Level, Literal, Operation};
use crate::tree::View;
use distillery_limits::claim;

/// An operator with both of its operands.
struct Infix<Node> {
    operation: Operation,
    level: Level,
    operands: [Node; 2],
}

impl<S: Syntax> Printer<'_, S> {
    /// Prints a node if integers change how it is written, and says whether they do.
    #[inline(never)]
    pub(super) fn integer_form(&mut self, node: S::Node, place: Place) -> bool {
        let syntax = self.syntax;
        match (syntax.view(node), syntax.special_at(node)) {
            (_, Some((_, Special::Integer(literal)))) => self.integer(node, place, literal),
            (_, Some((_, &Special::Operation(operation)))) if operation.level().is_some() => {
                self.enter(node, Place::Argument, Place::Open);
                self.text.push_str(operation.spelling());
            }
            (View::Application(..), _) if let Some(infix) = self.as_infix(node) => self.infix(node, place, infix),
            (View::Match(subject, [no, yes]), _) if self.is_choice(subject, no, yes) => {
                self.enter(node, place, Place::Open);
                self.choice(subject, yes.body, no.body);
            }
            (View::Numeral(value), _) => {
                self.enter(node, place, Place::Open);
                self.church_numeral(value as usize);
            }
            _ => return false,
        }
        true
    }

    fn integer(&mut self, node: S::Node, place: Place, literal: &Literal) {
        self.enter(node, place, if literal.is_negative() { Place::Open } else { Place::Argument });
        let (sign, digits) = literal.digits().split_at(literal.is_negative().into());
        self.text.push_str(sign);
        let start = self.text.len();
        write_spelling(digits, self.text);
        if self.style == Style::Nameless {
            return self.text.push('i');
        }
        // Leading zeros tell it from a constructor or a defined name that is spelled like it.
        while self.syntax.names().is_some_and(|names| names.spells_special(&self.text[start..])) {
            self.text.insert(start, '0');
        }
    }

    fn as_infix(&self, node: S::Node) -> Option<Infix<S::Node>> {
        let View::Application(partial, right) = self.syntax.view(node) else { return None };
        let View::Application(operator, left) = self.syntax.view(partial) else { return None };
        let (_, &Special::Operation(operation)) = self.syntax.special_at(operator)? else { return None };
        Some(Infix { operation, level: operation.level()?, operands: [left, right] })
    }

    fn infix(&mut self, node: S::Node, place: Place, infix: Infix<S::Node>) {
        let Infix { operation, level, operands: [left, right] } = infix;
        let [own_place, left_place, right_place] = match level {
            Level::Comparison => [Place::Comparison, Place::Sum, Place::Sum],
            Level::Sum => [Place::Sum, Place::Sum, Place::Product],
            Level::Product => [Place::Product, Place::Product, Place::Function],
        };
        let would_be_equation = self.enclosures == 0 && matches!(operation, Operation::Equal | Operation::NotEqual);
        self.enter(node, if would_be_equation { Place::Argument } else { place }, own_place);
        self.tasks.push(Task::Node(right, right_place));
        self.then([Task::Text(" "), Task::Text(operation.spelling()), Task::Text(" ")]);
        self.tasks.push(Task::Node(left, left_place));
    }

    /// Whether a match with these two branches is on a comparison, and takes just `False` and `True`.
    fn is_choice(
        &self,
        subject: S::Node,
        no: &Branch<S::Variable, S::Node>,
        yes: &Branch<S::Variable, S::Node>,
    ) -> bool {
        let truth = |value| self.syntax.names()?.find_special(&Special::truth(value));
        self.as_infix(subject).is_some_and(|infix| infix.level == Level::Comparison)
            && no.constructor.is_some_and(|name| Some(name) == truth(false))
            && yes.constructor.is_some_and(|name| Some(name) == truth(true))
    }

    fn choice(&mut self, condition: S::Node, yes: S::Node, no: S::Node) {
        self.text.push_str("if ");
        self.enclosures += 1;
        self.then([Task::Node(yes, Place::Open), Task::Text(" else "), Task::Node(no, Place::Open)]);
        self.then([Task::Node(condition, Place::Open), Task::EndOfEnclosure, Task::Text(" then ")]);
    }

    /// Digits would be read as an integer, so the abstraction is written out.
    fn church_numeral(&mut self, value: usize) {
        let binders = if self.style == Style::Paper { "λf.λx." } else { "\\f x. " };
        let nested = value.saturating_sub(1);
        claim(8 * nested);
        let innermost = if value == 0 { "x" } else { "f x" };
        self.text.extend([binders, &"f (".repeat(nested), innermost, &")".repeat(nested)]);
    }
}
