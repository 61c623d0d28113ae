//! A pure graph for the printer, with other names for the binders of its unfolding that would capture.

use super::{Graph, Node, NodeId};
use crate::naming::{self, Event, Spellings};
use crate::print::{self, Style, Syntax};
use crate::tree::{Tree, View};
use crate::{EntityRef, Name, Variable};
use cranelift_entity::PrimaryMap;
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::cell::{Cell, RefCell};

/// It can be printed once. A shared abstraction binds a new variable each time that it is met, and they are numbered in
/// that order, after the free ones.
struct Renamed<'a> {
    graph: &'a Graph,
    spellings: &'a Spellings,
    next_variable: Cell<Variable>,
    /// The variables of the graph that have other names at present.
    renamed: RefCell<HashMap<NodeId, &'a str>>,
    /// The last variable that was written, which is likely to be the next as well.
    last: Cell<Option<(NodeId, &'a str)>>,
}

#[derive(Clone, Copy)]
enum Occurrence {
    Binder(NodeId),
    Use(NodeId),
}

/// Lists the events of an unfolding. Between two binders only a variable's first use matters, so a numeral has few.
struct Reader {
    events: Vec<Event>,
    variables: PrimaryMap<Variable, Name>,
    /// What each variable of the graph stands for at present, and how many binders had been met at its last use.
    current: HashMap<NodeId, (Variable, Option<usize>)>,
    /// It counts the ends of their scopes too.
    binders_met: usize,
}

impl Graph {
    /// The `t` of `f (f (… t))`.
    fn past_applications_of(&self, variable: NodeId, mut id: NodeId) -> NodeId {
        while let Node::Application(function, argument) = self.node(id)
            && function == variable
        {
            id = argument;
        }
        id
    }
}

impl Reader {
    fn declare(&mut self, id: NodeId, name: Name) -> Variable {
        let variable = self.variables.push(name);
        self.current.insert(id, (variable, None));
        variable
    }

    fn meet_binder(&mut self, event: Event) {
        self.events.push(event);
        self.binders_met += 1;
    }

    #[inline]
    fn meet_use(&mut self, id: NodeId) {
        if let Some((variable, last_use)) = self.current.get_mut(&id)
            && last_use.replace(self.binders_met) != Some(self.binders_met)
        {
            self.events.push(Event::Use(*variable));
        }
    }

    fn read(&mut self, graph: &Graph) {
        let mut pending: Vec<Result<NodeId, Variable>> = vec![Ok(graph.root())];
        while let Some(next) = pending.pop() {
            checkpoint();
            match next.map(|id| (id, graph.node(id))) {
                Err(variable) => self.meet_binder(Event::Close(variable)),
                Ok((id, Node::Free(_) | Node::Bound(_))) => self.meet_use(id),
                Ok((_, Node::Application(function, argument))) if function.is_variable() => {
                    self.meet_use(function);
                    pending.push(Ok(graph.past_applications_of(function, argument)));
                }
                Ok((_, Node::Application(function, argument))) => pending.extend([Ok(argument), Ok(function)]),
                Ok((id, Node::Abstraction(name, body))) => {
                    let variable = self.declare(id.variable(), name);
                    self.meet_binder(Event::Open(variable));
                    pending.extend([Err(variable), Ok(body)]);
                }
            }
        }
    }
}

pub fn to_text(graph: &Graph, style: Style) -> String {
    let (events, variables, current) = Default::default();
    let mut reader = Reader { events, variables, current, binders_met: 0 };
    (0..graph.free_count).map(Graph::free_variable).for_each(|id| _ = reader.declare(id, graph.name_at(id)));
    reader.read(graph);
    let spellings = &naming::choose(&reader.events, &reader.variables, &graph.names, style, false);
    drop(reader);
    let (next_variable, renamed, last) =
        (Cell::new(Variable::new(graph.free_count)), RefCell::default(), Cell::default());
    print::to_string(&Renamed { graph, spellings, next_variable, renamed, last }, graph.root(), style)
}

impl<'a> Renamed<'a> {
    fn bind(&self, id: NodeId) -> &'a str {
        let variable = self.next_variable.replace(Variable::new(self.next_variable.get().index() + 1));
        match self.spellings.get(variable) {
            Some(spelling) => self.renamed.borrow_mut().insert(id, spelling),
            None => self.renamed.borrow_mut().remove(&id),
        };
        self.look_up(id)
    }

    fn look_up(&self, id: NodeId) -> &'a str {
        let spelling =
            self.renamed.borrow().get(&id).copied().unwrap_or_else(|| &self.graph.names[self.graph.name_at(id)]);
        self.last.set(Some((id, spelling)));
        spelling
    }
}

impl Tree for Renamed<'_> {
    type Node = NodeId;
    type Variable = Occurrence;

    #[inline(always)]
    fn view(&self, id: NodeId) -> View<'_, NodeId, Occurrence> {
        match self.graph.node(id) {
            Node::Free(_) | Node::Bound(_) => View::Variable(Occurrence::Use(id)),
            Node::Abstraction(_, body) => View::Abstraction(Occurrence::Binder(id.variable()), body),
            Node::Application(function, argument) => View::Application(function, argument),
        }
    }
}

impl Syntax for Renamed<'_> {
    #[inline(always)]
    fn write_variable(&self, occurrence: Occurrence, text: &mut String) {
        let spelling = match (occurrence, self.last.get()) {
            (Occurrence::Use(id), Some((last, spelling))) if id == last => spelling,
            (Occurrence::Use(id), _) => self.look_up(id),
            (Occurrence::Binder(id), _) => self.bind(id),
        };
        print::write_spelling(spelling, text);
    }
}
