//! Gives each shared part of a term a `let`, so that the engine evaluates it once and compiles it once.
//!
//! An open part means something else under other binders. So two uses are of one part only if they are at the same
//! depth, and have the same innermost binder among those that it needs. The `let` goes in the first place under that
//! binder where one may stand.

use super::build::{Source, Step, build};
use super::{Form, Kind, Term};
use distillery_limits::{Limit, Threshold, checkpoint};
use foldhash::{HashMap, HashSet};

/// In a smaller term, sharing saves less than finding it costs.
const SMALLEST_SEARCHED: Threshold = Threshold { usual: 256, least: 0 };
/// A part may be used under very many binders. A term is refused if that gives it more nodes than this, and this many
/// for each that it has.
const SPARE_NODES: usize = 1 << 20;
const MOST_COPIES: usize = 64;

/// Where a node stands, as far as the syntax of matches and groups cares.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Plain,
    /// An abstraction, of whose binders this many have to stay as they are.
    Binders(u32),
    /// One of the applications that spell a form.
    Spine,
    /// The same for the abstraction of a group's variables.
    Variables(u32),
}

enum Shape {
    Leaf(Term),
    /// With the node of its abstraction.
    Variable(usize),
    Abstraction(std::rc::Rc<str>, usize),
    Application(usize, usize),
}

/// Two uses of a term with the same place mean the same, and can have one `let`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    /// The node above which the `let` would go.
    home: usize,
    /// The depth of the use, unless the term is closed. Several binders can have one home, and so do all the variables
    /// of the context, so the home alone does not say what the indices stand for.
    depth: Option<usize>,
}

/// A node of the term with its variables resolved.
struct Node {
    shape: Shape,
    is_shared: bool,
    /// The nodes that could be defined just above it, each after those that it mentions.
    candidates: Vec<usize>,
    /// The depth of its own binder, or else of its `let`, once it has been written.
    binder_level: u32,
    let_level: u32,
}

#[derive(Default)]
struct Graph {
    nodes: Vec<Node>,
    /// For each binder around the current node, its abstraction and the first plain node under it.
    binders: Vec<(usize, usize)>,
    /// The node of each part, by its address and its place.
    known: HashMap<(usize, Place), usize>,
    distinct: HashSet<usize>,
}

enum Task<'a> {
    /// A term, its role, its depth, and the roles of the arguments that are left in its spine, the last one last.
    Visit(&'a Term, Role, usize, Vec<Role>),
    /// A node whose parts have been visited.
    Finish(&'a Term, usize, Option<Place>),
}

impl Term {
    /// The same term, with no large part that is reached in two ways.
    pub(crate) fn with_lets(&self) -> Result<Term, Limit> {
        if !self.has_sharing() || (self.size() as usize) < SMALLEST_SEARCHED.get() {
            return Ok(self.clone());
        }
        let mut graph = Graph::default();
        graph.add(self)?;
        build(&mut graph, Piece::Lets(0, 0))
    }
}

/// The roles of the arguments of a form. Those of a group are its members and its rest.
fn roles_of(form: &Form) -> Vec<Role> {
    let binders = |count: u32| if count == 0 { Role::Plain } else { Role::Binders(count) };
    match form {
        Form::Construct(..) => Vec::new(),
        Form::Match(cases) => {
            let fields = cases.branches().map(|(constructor, _)| constructor.and_then(|it| it.fields()).unwrap_or(0));
            [0].into_iter().chain(fields).map(binders).collect()
        }
        Form::Group(group) => {
            let guarded = (0..group.values().len()).map(|place| group.guard(place).map_or(0, |guard| guard + 1));
            guarded.chain([0]).map(binders).collect()
        }
    }
}

impl Graph {
    fn add(&mut self, root: &Term) -> Result<(), Limit> {
        let (mut tasks, mut parts) = (vec![Task::Visit(root, Role::Plain, 0, Vec::new())], Vec::new());
        while let Some(task) = tasks.pop() {
            checkpoint();
            match task {
                Task::Visit(term, role, depth, roles) => {
                    self.binders.truncate(depth);
                    let place = self.place_of(term, role);
                    if let Some(&known) = place.and_then(|place| self.known.get(&(term.address(), place))) {
                        self.nodes[known].is_shared = true;
                        parts.push(known);
                        continue;
                    }
                    tasks.push(Task::Finish(term, self.nodes.len(), place));
                    self.begin(term, role, roles, &mut tasks);
                }
                Task::Finish(term, id, place) => {
                    self.finish(term, id, place, &mut parts);
                    parts.push(id);
                }
            }
            if self.nodes.len() > SPARE_NODES + MOST_COPIES * self.distinct.len() {
                return Err(Limit::Memory);
            }
        }
        Ok(())
    }

    /// Gives nothing if the term may have no `let`.
    fn place_of(&self, term: &Term, role: Role) -> Option<Place> {
        if role != Role::Plain || !term.has_sharing() {
            return None;
        }
        let binder = term.nearest_free().and_then(|index| self.binders.iter().rev().nth(index as usize));
        let home = binder.map_or(0, |&(_, first_plain)| first_plain);
        (home < self.nodes.len()).then(|| Place { home, depth: (term.needs() > 0).then_some(self.binders.len()) })
    }

    fn begin<'a>(&mut self, term: &'a Term, role: Role, mut roles: Vec<Role>, tasks: &mut Vec<Task<'a>>) {
        let (id, depth) = (self.nodes.len(), self.binders.len());
        let mut shape = Shape::Leaf(term.clone());
        match (term.kind(), role) {
            (&Kind::Bound(index), _) if (index as usize) < depth => {
                shape = Shape::Variable(self.binders[depth - 1 - index as usize].0);
            }
            (&Kind::Bound(index), _) => shape = Shape::Leaf(Term::bound(index - depth as u32)),
            (Kind::Constant(_) | Kind::Head(_), _) => {}
            (Kind::Abstraction(_, body), _) => {
                let inner = match role {
                    Role::Binders(count @ 2..) => Role::Binders(count - 1),
                    Role::Variables(count @ 2..) => Role::Variables(count - 1),
                    Role::Variables(_) => Role::Spine,
                    _ => Role::Plain,
                };
                self.binders.push((id, usize::MAX));
                tasks.push(Task::Visit(body, inner, depth + 1, roles));
            }
            (Kind::Application(function, argument), _) => match term.form().filter(|_| role == Role::Plain) {
                Some(form @ Form::Group(group)) => tasks.extend([
                    Task::Visit(argument, Role::Variables(group.values().len() as u32), depth, roles_of(form)),
                    Task::Visit(function, Role::Spine, depth, Vec::new()),
                ]),
                form => {
                    roles = form.map_or(roles, roles_of);
                    let last = roles.pop();
                    tasks.push(Task::Visit(argument, last.unwrap_or(Role::Plain), depth, Vec::new()));
                    tasks.push(Task::Visit(function, last.map_or(Role::Plain, |_| Role::Spine), depth, roles));
                }
            },
        }
        self.distinct.insert(term.address());
        self.nodes.push(Node { shape, is_shared: false, candidates: Vec::new(), binder_level: 0, let_level: 0 });
        if role == Role::Plain {
            let waiting = self.binders[..depth].iter_mut().rev().take_while(|(_, first)| *first == usize::MAX);
            waiting.for_each(|(_, first)| *first = id);
        }
    }

    fn finish(&mut self, term: &Term, id: usize, place: Option<Place>, parts: &mut Vec<usize>) {
        let mut take = || parts.pop().expect("a part has been visited");
        match term.kind() {
            Kind::Abstraction(name, _) => self.nodes[id].shape = Shape::Abstraction(name.clone(), take()),
            Kind::Application(..) => {
                let argument = take();
                self.nodes[id].shape = Shape::Application(take(), argument);
            }
            Kind::Bound(_) | Kind::Constant(_) | Kind::Head(_) => {}
        }
        if let Some(place) = place {
            self.known.insert((term.address(), place), id);
            self.nodes[place.home].candidates.push(id);
        }
        // The next member of a group has a first plain node of its own.
        let left = self.binders.iter_mut().rev().skip_while(|(binder, _)| *binder >= id);
        left.take_while(|(_, first)| *first == id).for_each(|(_, first)| *first = usize::MAX);
    }
}

#[derive(Clone, Copy)]
enum Piece {
    /// A node where it is used.
    Use(usize),
    /// A node under the `let`s of its candidates from this place on.
    Lets(usize, usize),
    /// The abstraction of the `let` for one of them.
    Binder(usize, usize),
}

impl Source for Graph {
    type Piece = Piece;
    type Error = Limit;

    fn identify(&mut self, _: &mut Piece) -> Result<Option<usize>, Limit> {
        Ok(None)
    }

    fn expand(&mut self, piece: Piece, depth: u32) -> Result<Step<Piece>, Limit> {
        let variable = |level: u32| Step::Done(Term::bound(depth - 1 - level));
        let (id, first) = match piece {
            Piece::Use(id) if self.nodes[id].is_shared => return Ok(variable(self.nodes[id].let_level)),
            Piece::Use(id) => (id, 0),
            Piece::Lets(id, first) => (id, first),
            Piece::Binder(id, place) => {
                let defined = self.nodes[id].candidates[place];
                self.nodes[defined].let_level = depth;
                return Ok(Step::Abstraction("shared".into(), Piece::Lets(id, place + 1)));
            }
        };
        let mut candidates = self.nodes[id].candidates.iter().enumerate().skip(first);
        if let Some((place, &defined)) = candidates.find(|&(_, &candidate)| self.nodes[candidate].is_shared) {
            return Ok(Step::Application(Piece::Binder(id, place), Piece::Lets(defined, 0)));
        }
        self.nodes[id].binder_level = depth;
        Ok(match &self.nodes[id].shape {
            Shape::Leaf(term) => Step::Done(if let &Kind::Bound(index) = term.kind() {
                Term::bound(index.saturating_add(depth))
            } else {
                term.clone()
            }),
            &Shape::Variable(binder) => variable(self.nodes[binder].binder_level),
            Shape::Abstraction(name, body) => Step::Abstraction(name.clone(), Piece::Use(*body)),
            &Shape::Application(function, argument) => Step::Application(Piece::Use(function), Piece::Use(argument)),
        })
    }
}
