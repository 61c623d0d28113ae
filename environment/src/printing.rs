//! Normal forms as result graphs, with the names that a printer needs.

use crate::compiled::Symbol;
use crate::environment::Environment;
use crate::term::Constant;
use crate::value::Value;
use distillery_ir::graph::Graph;
use distillery_ir::{Name, Names};
use distillery_limits::Watch;
use distillery_runtime::Stopped;

impl Environment {
    /// The normal form of a value that has no variable, for printing. A guarded definition stands in it as its name if
    /// `is_named` says that the name still stands for it.
    pub fn normalise(
        &mut self,
        value: &Value,
        is_named: impl Fn(&Constant) -> bool,
        watch: &Watch<'_>,
    ) -> Result<Graph, Stopped> {
        // A label is part of the compiled code, so a change of one takes a new engine.
        if self.compiled.unnamed.extract_if(|constant| is_named(constant)).count() > 0 {
            self.compiled.reset();
        }
        loop {
            let mut hidden = Vec::new();
            let name = |symbols: &[Symbol], names: &mut Names| {
                let constants = symbols.iter().filter_map(Symbol::constant);
                hidden.extend(constants.filter(|it| it.definition().is_some() && !is_named(it)).cloned());
                names_for_printing(symbols, names)
            };
            let graph = self.ask(watch, |it| it.compiled.normalise(value, &mut it.machine, watch, name))?;
            if hidden.is_empty() {
                return Ok(graph);
            }
            self.compiled.unnamed.extend(hidden);
            self.compiled.reset();
        }
    }
}

fn names_for_printing(symbols: &[Symbol], names: &mut Names) -> Vec<Name> {
    // Branches are printed in the order of their constructors' names, which has to be that of their declaration.
    let in_patterns =
        symbols.iter().flat_map(|symbol| if let Symbol::Head(head) = symbol { head.constructors() } else { &[] });
    let mut constants: Vec<&Constant> = in_patterns.collect();
    constants.sort_by_key(|constant| constant.number());
    constants.into_iter().for_each(|constant| _ = constant.intern(names));
    let name = |symbol: &Symbol| match symbol {
        Symbol::Constant(constant) => constant.intern(names),
        Symbol::Head(head) => head.intern(names),
        Symbol::Variable(_) | Symbol::Exports => names.intern(&symbol.name()),
    };
    symbols.iter().map(name).collect()
}
