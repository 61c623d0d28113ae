//! Gives each shared part of a term a `let`, so that the engine evaluates it once and compiles it once.
//!
//! An open part means something else under other binders. So two uses are of one part only if they are at the same
//! depth, and have the same innermost binder among those that it needs. The `let` goes in the first place under that
//! binder where one may stand.

use super::build::{Source, Step, build};
use super::forms::{fields_of, guarded_binders};
use super::{Kind, Term};
use distillery_limits::{Limit, Threshold, checkpoint};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

/// In a smaller term, sharing saves less than finding it costs.
const SMALLEST_SEARCHED: Threshold = Threshold { usual: 256, least: 0 };
/// A part may be used under very many binders. A term is refused if that gives it more nodes than this, and this many
/// for each that it has.
const SPARE_NODES: usize = 1 << 20;
const MOST_COPIES: usize = 64;

/// Two uses of a term with the same place mean the same, and can have one `let`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    /// The node above which the `let` would go.
    home: usize,
    /// The depth of the use, unless the term is closed. Several binders can have one home, and so do all the variables
    /// of the context, so the home alone does not say what the indices stand for.
    depth: Option<usize>,
}

/// A use of a term, with its variables resolved.
struct Node<'a> {
    term: &'a Term,
    parts: SmallVec<[usize; 2]>,
    /// The number of the term's own binders around it.
    depth: usize,
    /// For a variable that the term binds, the node that does.
    binder: Option<usize>,
    is_shared: bool,
    /// The nodes that could be defined just above it, each after those that it mentions.
    candidates: Vec<usize>,
    /// The depth at which it has been written, and that of its `let`.
    written_depth: u32,
    let_depth: u32,
}

struct Binder {
    node: usize,
    /// The first node under it above which a `let` may stand, once there is one.
    home: Option<usize>,
}

#[derive(Default)]
struct Graph<'a> {
    nodes: Vec<Node<'a>>,
    /// Those around the current node.
    binders: Vec<Binder>,
    /// The node of each part, by its address and its place.
    known: HashMap<(usize, Place), usize>,
    distinct: HashSet<usize>,
}

enum Task<'a> {
    /// `kept` is the number of its leading binders that are a pattern's or lead up to a guard, and allow no `let`.
    Visit { term: &'a Term, parent: usize, binders: u32, kept: u32 },
    /// A node whose parts have been visited.
    Finish(usize, Place),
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

    /// The same for the value of a member, whose binders up to its guard stay as they are.
    pub(crate) fn with_lets_under_guard(&self, guard: Option<u32>) -> Result<Term, Limit> {
        let kept = guarded_binders(guard) as usize;
        let names: Vec<_> = self.binders().take(kept).map(|(name, _)| name.clone()).collect();
        Ok(self.body_under(kept).with_lets()?.under(names.into_iter()))
    }

    /// For each part, how many leading binders it has to keep, if the term itself has to keep so many.
    fn kept_binders(&self, kept: u32) -> SmallVec<[u32; 2]> {
        match self.kind() {
            Kind::Bound(_) | Kind::Constant(_) | Kind::Integer(_) | Kind::Abstraction(..) | Kind::Application(..) => {
                [kept.saturating_sub(1), 0].into()
            }
            Kind::Match(cases) => [0].into_iter().chain(cases.branches().map(|(own, _)| fields_of(own))).collect(),
            Kind::Group(group) => group.members.iter().map(|member| guarded_binders(member.guard)).chain([0]).collect(),
        }
    }
}

impl<'a> Graph<'a> {
    fn add(&mut self, root: &'a Term) -> Result<(), Limit> {
        let mut tasks = Vec::new();
        self.begin(root, 0, &mut tasks);
        while let Some(task) = tasks.pop() {
            checkpoint();
            match task {
                Task::Visit { term, parent, binders, kept } => {
                    self.binders.truncate(self.nodes[parent].depth);
                    self.binders.extend((0..binders).map(|_| Binder { node: parent, home: None }));
                    let part = self.visit(term, kept, &mut tasks);
                    self.nodes[parent].parts.push(part);
                }
                Task::Finish(id, place) => {
                    self.known.insert((self.nodes[id].term.address(), place), id);
                    self.nodes[place.home].candidates.push(id);
                }
            }
            if self.nodes.len() > SPARE_NODES + MOST_COPIES * self.distinct.len() {
                return Err(Limit::Memory);
            }
        }
        Ok(())
    }

    fn visit(&mut self, term: &'a Term, kept: u32, tasks: &mut Vec<Task<'a>>) -> usize {
        let place = (kept == 0 && term.has_sharing()).then(|| self.place_of(term)).flatten();
        if let Some(&known) = place.and_then(|place| self.known.get(&(term.address(), place))) {
            self.nodes[known].is_shared = true;
            return known;
        }
        tasks.extend(place.map(|place| Task::Finish(self.nodes.len(), place)));
        self.begin(term, kept, tasks)
    }

    fn binder_at(&self, index: u32) -> Option<&Binder> {
        self.binders.iter().rev().nth(index as usize)
    }

    /// Gives nothing if no `let` can stand between the term and the innermost binder that it needs.
    fn place_of(&self, term: &Term) -> Option<Place> {
        let home = term.nearest_free().and_then(|index| self.binder_at(index)).map_or(Some(0), |binder| binder.home)?;
        Some(Place { home, depth: (term.needs() > 0).then_some(self.binders.len()) })
    }

    fn begin(&mut self, term: &'a Term, kept: u32, tasks: &mut Vec<Task<'a>>) -> usize {
        let (id, depth) = (self.nodes.len(), self.binders.len());
        let binder = if let &Kind::Bound(index) = term.kind() { self.binder_at(index).map(|it| it.node) } else { None };
        let (parts, candidates) = Default::default();
        self.nodes.push(Node {
            term,
            parts,
            depth,
            binder,
            is_shared: false,
            candidates,
            written_depth: 0,
            let_depth: 0,
        });
        self.distinct.insert(term.address());
        let homeless = self.binders.iter_mut().rev().take_while(|binder| kept == 0 && binder.home.is_none());
        homeless.for_each(|binder| binder.home = Some(id));
        let parts = term.parts().into_iter().zip(term.kept_binders(kept)).rev();
        tasks.extend(parts.map(|((binders, term), kept)| Task::Visit { term, parent: id, binders, kept }));
        id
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

impl Source for Graph<'_> {
    type Piece = Piece;
    type Error = Limit;

    fn expand(&mut self, piece: Piece, depth: u32) -> Result<Step<Piece>, Limit> {
        let (id, first) = match piece {
            Piece::Use(id) if self.nodes[id].is_shared => {
                return Ok(Step::Done(Term::bound(depth - 1 - self.nodes[id].let_depth)));
            }
            Piece::Use(id) => (id, 0),
            Piece::Lets(id, first) => (id, first),
            Piece::Binder(id, place) => {
                let defined = self.nodes[id].candidates[place];
                self.nodes[defined].let_depth = depth;
                return Ok(Step::Abstraction("shared".into(), Piece::Lets(id, place + 1)));
            }
        };
        let mut candidates = self.nodes[id].candidates.iter().enumerate().skip(first);
        if let Some((place, &defined)) = candidates.find(|&(_, &candidate)| self.nodes[candidate].is_shared) {
            return Ok(Step::Application(Piece::Binder(id, place), Piece::Lets(defined, 0)));
        }
        self.nodes[id].written_depth = depth;
        let node = &self.nodes[id];
        let part = |place: usize| Piece::Use(node.parts[place]);
        Ok(match node.term.kind() {
            &Kind::Bound(index) => {
                // Only the binders between a variable and the node that binds it have changed in number.
                let (old, new) = node.binder.map_or((0, 0), |id| (self.nodes[id].depth, self.nodes[id].written_depth));
                let moved = i64::from(index) - (node.depth - old) as i64 + i64::from(depth - new);
                Step::Done(Term::bound(moved.try_into().unwrap_or(u32::MAX)))
            }
            Kind::Constant(_) | Kind::Integer(_) => Step::Done(node.term.clone()),
            Kind::Abstraction(name, _) => Step::Abstraction(name.clone(), part(0)),
            Kind::Application(..) => Step::Application(part(0), part(1)),
            Kind::Match(cases) => Step::Match(cases.head.clone(), (0..cases.parts.len()).map(part).collect()),
            Kind::Group(group) => {
                let members =
                    group.members.iter().enumerate().map(|(place, it)| it.with(it.variable.clone(), part(place)));
                Step::Group(members.collect(), part(group.members.len()))
            }
        })
    }
}
