//! Which objects of the engine stand for which constants, terms and values. It keeps none of those alive.

use crate::term::{Constant, Head, Term, WeakConstant, WeakTerm};
use crate::value::{Value, WeakValue};
use distillery_ir::bytecode::StaticId;
use distillery_limits::Threshold;
use distillery_runtime::{Engine, Slot, Stopped};
use foldhash::HashMap;
use std::rc::Rc;

/// The engine is dropped once the code that nothing can ask for exceeds the rest by this many nodes.
const SPARE_NODES: Threshold = Threshold { usual: 100_000, least: 0 };
/// After each job, this many of the held values are looked at on average, to see whether they have been freed.
const CHECKS_PER_JOB: usize = 64;

/// What a symbol of the engine stands for.
#[derive(Clone)]
pub enum Symbol {
    Constant(Constant),
    Head(Rc<Head>),
    Variable(Value),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum SymbolKey {
    Constant(u64),
    Head(Rc<Head>),
    Variable(usize),
}

enum WeakSymbol {
    Constant(WeakConstant),
    Head(Rc<Head>),
    Variable(WeakValue),
}

/// Something that a unit defines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    /// A definition, a constructor or an operation, by its number.
    Constant(u64),
    /// A term, or the member with this place of a group, as an abstraction of its free variables.
    Term { address: usize, member: Option<u32> },
}

pub struct Linked {
    pub objects: HashMap<Key, StaticId>,
    /// The free indices of each term, in the order in which it takes them.
    pub parameters: HashMap<Key, Rc<[u32]>>,
    symbols: HashMap<SymbolKey, StaticId>,
    meanings: HashMap<StaticId, WeakSymbol>,
    /// The addresses of the variables that have symbols, and the symbols of those that have been freed.
    variables: Vec<usize>,
    spare_symbols: Vec<StaticId>,
    slots: HashMap<usize, (WeakValue, Slot)>,
    checks_due: usize,
    /// The terms that have been compiled, with their sizes.
    compiled: Vec<(WeakTerm, usize)>,
    compiled_nodes: usize,
    next_survey: usize,
    /// The limit that the engine's heap was laid out for.
    memory: usize,
}

impl Symbol {
    fn key(&self) -> SymbolKey {
        match self {
            Symbol::Constant(constant) => SymbolKey::Constant(constant.number()),
            Symbol::Head(head) => SymbolKey::Head(head.clone()),
            Symbol::Variable(variable) => SymbolKey::Variable(variable.address()),
        }
    }
}

impl Linked {
    pub fn new(memory: usize) -> Linked {
        Linked {
            objects: HashMap::default(),
            parameters: HashMap::default(),
            symbols: HashMap::default(),
            meanings: HashMap::default(),
            variables: Vec::new(),
            spare_symbols: Vec::new(),
            slots: HashMap::default(),
            checks_due: 0,
            compiled: Vec::new(),
            compiled_nodes: 0,
            next_survey: SPARE_NODES.get(),
            memory,
        }
    }

    pub fn symbol(&mut self, symbol: &Symbol, engine: &mut Engine) -> Result<StaticId, Stopped> {
        if let Some(&id) = self.symbols.get(&symbol.key()) {
            return Ok(id);
        }
        let spare = if matches!(symbol, Symbol::Variable(_)) { self.spare_symbols.pop() } else { None };
        let id = spare.map_or_else(|| engine.add_symbol(), Ok)?;
        self.compiled_nodes += usize::from(spare.is_none());
        self.symbols.insert(symbol.key(), id);
        let meaning = match symbol {
            Symbol::Constant(constant) => WeakSymbol::Constant(constant.downgrade()),
            Symbol::Head(head) => WeakSymbol::Head(head.clone()),
            Symbol::Variable(variable) => {
                self.variables.push(variable.address());
                WeakSymbol::Variable(variable.downgrade())
            }
        };
        self.meanings.insert(id, meaning);
        Ok(id)
    }

    /// A symbol that a job has met was reached from its values, which keep what it stands for alive.
    pub fn meaning(&self, id: StaticId) -> Result<Symbol, Stopped> {
        let meaning = self.meanings.get(&id).and_then(|meaning| match meaning {
            WeakSymbol::Constant(constant) => constant.upgrade().map(Symbol::Constant),
            WeakSymbol::Head(head) => Some(Symbol::Head(head.clone())),
            WeakSymbol::Variable(variable) => variable.upgrade().map(Symbol::Variable),
        });
        meaning.ok_or(Stopped::Fault)
    }

    pub fn slot_of(&self, value: &Value) -> Option<&Slot> {
        self.slots.get(&value.address()).map(|(_, slot)| slot)
    }

    /// Keeps an object for as long as the value lives.
    pub fn hold(&mut self, value: &Value, slot: Slot, engine: &mut Engine) {
        if let Some((_, replaced)) = self.slots.insert(value.address(), (value.downgrade(), slot)) {
            engine.release(replaced);
        }
    }

    pub fn release_unused(&mut self, engine: &mut Engine) {
        self.checks_due += CHECKS_PER_JOB;
        if self.checks_due < self.slots.capacity() + self.variables.len() {
            return;
        }
        self.checks_due = 0;
        self.slots.extract_if(|_, (value, _)| !value.is_alive()).for_each(|(_, (_, slot))| engine.release(slot));
        self.slots.shrink_to_fit();
        let Linked { variables, symbols, meanings, spare_symbols, .. } = self;
        variables.retain(|&address| {
            let id = symbols[&SymbolKey::Variable(address)];
            let is_alive = matches!(&meanings[&id], WeakSymbol::Variable(variable) if variable.is_alive());
            if !is_alive {
                symbols.remove(&SymbolKey::Variable(address));
                meanings.remove(&id);
                spare_symbols.push(id);
            }
            is_alive
        });
    }

    pub fn count_compiled(&mut self, term: &Term, nodes: u32) {
        self.compiled.push((term.downgrade(), nodes as usize));
        self.compiled_nodes += nodes as usize;
    }

    /// Whether a new engine would serve a job with this memory limit better.
    pub fn should_be_replaced(&mut self, memory: usize) -> bool {
        if memory > self.memory {
            return true;
        }
        if self.compiled_nodes < self.next_survey {
            return false;
        }
        let live: usize = self.compiled.iter().filter(|(term, _)| term.is_alive()).map(|(_, size)| size).sum();
        self.next_survey = self.compiled_nodes + self.compiled.len().max(SPARE_NODES.get() / 8);
        self.compiled_nodes > 2 * live + SPARE_NODES.get()
    }
}
