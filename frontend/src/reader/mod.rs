//! Reads files item by item (imports, data, definitions and equations, then a term), and keeps their definitions.

mod equations;
mod imports;
mod sessions;

pub use equations::Equation;
pub use sessions::Mark;

use crate::definition::Definition;
use crate::lexer::{Kind, Lexer, Token};
use crate::parser::Parser;
use crate::scope::{self, Binder, Scope, Visible};
use crate::{Diagnostic, Source, warnings};
use distillery_ir::form::{self, Spine};
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{EntityRef, Name, Variable};
use distillery_limits::checkpoint;
use equations::Visitor;
use foldhash::HashSet;
use imports::{Module, import_target};
use indexmap::IndexMap;
use std::ops::ControlFlow;
use std::path::PathBuf;

/// A definition from the top of a file.
#[derive(Clone, Debug)]
struct Item {
    definition: Definition,
    /// An imported definition is left out of a term that does not use it.
    is_imported: bool,
    /// Whether it is a `let` of the term to run. A result cannot mention such a definition by name.
    is_local: bool,
}

impl Item {
    fn around(mut self, scope: &mut Scope, body: NodeId) -> NodeId {
        if !self.is_local {
            self.definition.label(scope);
        }
        self.definition.around(scope, body)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Reader {
    scope: Scope,
    definitions: Vec<Item>,
    /// Imported files by their canonical paths, so that each is read once. The prelude has the empty path.
    modules: IndexMap<PathBuf, Module>,
    /// The binders of the last term's outer `let`s, which are the last of the definitions.
    hoisted: Vec<Binder>,
    /// What is visible in each file that waits for an import, the outermost first.
    importers: Vec<Visible>,
    imports: usize,
    effort: warnings::Effort,
    forbids_files: bool,
    pub warnings: Vec<Diagnostic>,
}

/// What has been seen of one file, which lasts across its imports.
#[derive(Default)]
struct File {
    /// Whether a token in column one starts the next item.
    has_items: bool,
    /// The spellings of its own constructors.
    declared: HashSet<Name>,
}

/// Why reading a run of items stopped.
enum Pause<'a> {
    /// At this file name or `prelude`, with the rest of the file.
    Import(Token, Lexer<'a>),
    /// After an equation, with the scope as it was before it, and the rest of the file.
    Equation(Equation<'a>, scope::Mark, Lexer<'a>),
    End(Option<NodeId>),
}

impl Reader {
    /// A reader that imports the prelude but no files.
    pub fn without_files() -> Reader {
        Reader { forbids_files: true, ..Reader::default() }
    }

    /// Reads a file that has to have a term to run: its last item, or `main`.
    pub fn read_program(&mut self, source: &Source) -> Result<NodeId, Diagnostic> {
        let known = self.name_count();
        if let Some(term) = self.read(source)? {
            return Ok(term);
        }
        let main = self.scope.name("main");
        if self.scope.bound(main).is_some() {
            return Ok(self.scope.mention(main, 0));
        }
        let error = Diagnostic::in_file(&source.name, "there is no term to run");
        let hint = "end the file with a term that starts in column one, or define `main`";
        Err(if self.name_count() > known { error.with_note(hint) } else { error })
    }

    /// Reads a file's definitions, and its term if it has one. The term's outer `let`s become definitions too.
    pub fn read(&mut self, source: &Source) -> Result<Option<NodeId>, Diagnostic> {
        self.read_visiting(source, &mut |_, _| ControlFlow::Continue(()))
    }

    /// The same, with a look at each of the file's own equations.
    pub fn read_visiting(&mut self, source: &Source, visit: Visitor<'_>) -> Result<Option<NodeId>, Diagnostic> {
        let identity =
            source.path.as_deref().filter(|_| source.text.contains("import")).and_then(|path| path.canonicalize().ok());
        let Some(identity) = identity else { return self.items(source, visit) };
        self.modules.insert(identity.clone(), Module::Open(source.name.clone()));
        let term = self.items(source, visit);
        self.modules.shift_remove(&identity);
        term
    }

    /// The definitions in scope, in order, and whether each was imported.
    pub fn definitions(&self) -> impl DoubleEndedIterator<Item = (&str, Variable, bool)> {
        self.definitions.iter().flat_map(move |item| {
            let variables = item.definition.members().iter().map(|member| member.variable);
            let visible = variables.filter(|&variable| self.scope.is_visible(variable));
            visible.map(move |variable| (self.scope.term.name_of(variable), variable, item.is_imported))
        })
    }

    /// The spellings of the constructors that a pattern may name, in order.
    pub fn constructors(&self) -> impl Iterator<Item = &str> {
        self.scope.constructor_spellings()
    }

    /// How many names have been defined or declared, hidden ones too.
    pub fn name_count(&self) -> usize {
        let defined = self.definitions.iter().map(|item| item.definition.members().len());
        defined.chain(self.scope.term.types.iter().map(|declared| declared.constructors.len())).sum()
    }

    /// The function and the argument of a term, each under the term's outer `let`s, if it was written as an application.
    pub fn halves(&mut self, mut root: NodeId) -> Option<[NodeId; 2]> {
        let mut lets = Vec::new();
        while let Some((definition, body)) = Definition::at(&self.scope.term, root) {
            lets.push(definition);
            root = body;
        }
        let Node::Application(function, argument) = self.scope.term.nodes[root] else { return None };
        matches!(form::read(&self.scope.term, root), Spine::Applications(_)).then_some(())?;
        Some(
            [function, argument].map(|half| lets.iter().rfold(half, |body, local| local.around(&mut self.scope, body))),
        )
    }

    pub fn node_count(&self) -> usize {
        self.scope.term.nodes.len() + self.scope.numeral_nodes
    }

    /// Puts `root` under the definitions that it needs, and under all that are not imported.
    pub fn into_term(self, mut root: NodeId) -> Named {
        let mut scope = self.scope;
        let has_optional = self.definitions.iter().any(|item| item.is_imported);
        let mut is_used = vec![false; if has_optional { scope.term.variables.len() } else { 0 }];
        let mut unseen = vec![root];
        for item in self.definitions.into_iter().rev() {
            checkpoint();
            for id in unseen.drain(..).filter(|_| has_optional).flat_map(|node| scope.term.preorder(node)) {
                if let Node::Variable(used) = scope.term.nodes[id] {
                    is_used[used.index()] = true;
                }
            }
            let members = item.definition.members();
            if !item.is_imported || members.iter().any(|member| is_used[member.variable.index()]) {
                unseen.extend(members.iter().map(|member| member.value));
                root = item.around(&mut scope, root);
            }
        }
        scope.into_term(root)
    }

    fn items(&mut self, source: &Source, visit: Visitor<'_>) -> Result<Option<NodeId>, Diagnostic> {
        let (mut lexer, mut file) = (Lexer::new(&source.text), File::default());
        let mut first = self.scope.term.nodes.next_key();
        loop {
            lexer = match self.items_up_to_pause(source, lexer, &mut file)? {
                Pause::Equation(equation, mark, rest) => {
                    if visit(self, &equation).is_break() {
                        return Ok(None);
                    }
                    // A file may have millions. One with a new free variable stays, for the warnings about those.
                    if !self.scope.has_new_free_variable(mark) {
                        self.scope.restore(mark);
                    }
                    rest
                }
                Pause::Import(target, rest) => {
                    self.warn_of_near_misses(source, first);
                    self.import(source, target)?;
                    first = self.scope.term.nodes.next_key();
                    rest
                }
                Pause::End(term) => {
                    self.warn_of_near_misses(source, first);
                    self.hoisted.clear();
                    return Ok(term.map(|term| self.hoist_definitions(term)));
                }
            };
        }
    }

    fn warn_of_near_misses(&mut self, source: &Source, first: NodeId) {
        let defined = self.definitions.iter().flat_map(|item| item.definition.members()).map(|member| member.variable);
        let defined = (self.definitions.len(), defined);
        self.warnings.extend(warnings::near_misses(source, &self.scope, first, defined, &mut self.effort));
    }

    fn items_up_to_pause<'a>(
        &mut self,
        source: &'a Source,
        lexer: Lexer<'a>,
        file: &mut File,
    ) -> Result<Pause<'a>, Diagnostic> {
        let is_imported = !self.importers.is_empty();
        let mut parser = Parser::new(source, lexer, &mut self.scope, &mut self.warnings);
        loop {
            parser.skip_semicolons();
            let (is_at_definition, is_at_data) = (parser.is_at_definition(), parser.is_at_data());
            file.has_items |= is_at_definition || is_at_data;
            parser.has_items = file.has_items;
            if let Some((target, rest)) = import_target(&parser) {
                return Ok(Pause::Import(target, rest));
            }
            if is_at_data {
                parser.data(&mut file.declared)?;
            } else if is_at_definition {
                let definition = parser.definition()?;
                self.definitions.push(Item { definition, is_imported, is_local: false });
            } else if parser.token.kind == Kind::End {
                return Ok(Pause::End(None));
            } else {
                let (first, mark) = (parser.token, parser.scope.mark());
                let term = parser.term()?;
                let Some(equation) = Equation::after(term, first.start, &mut parser)? else {
                    return end_of_file(&mut parser, first).map(|()| Pause::End(Some(term)));
                };
                file.has_items = true;
                return Ok(Pause::Equation(equation, mark, parser.ahead().at(parser.previous_end)));
            }
        }
    }

    fn hoist_definitions(&mut self, mut term: NodeId) -> NodeId {
        let is_imported = !self.importers.is_empty();
        while let Some((definition, body)) = Definition::at(&self.scope.term, term) {
            checkpoint();
            self.hoisted.extend(definition.members().iter().map(|member| self.scope.show(member.variable)));
            self.definitions.push(Item { definition, is_imported, is_local: !is_imported });
            term = body;
        }
        term
    }
}

/// Checks that nothing follows the term to run, which started with the token `first`.
fn end_of_file(parser: &mut Parser<'_, '_>, first: Token) -> Result<(), Diagnostic> {
    parser.skip_semicolons();
    match parser.token.kind {
        Kind::End => Ok(()),
        Kind::CloseParenthesis => Err(parser.error(parser.token, "this parenthesis closes nothing")),
        Kind::CloseBrace => Err(parser.error(parser.token, "this brace closes nothing")),
        Kind::Name | Kind::Bar if parser.text(first) == "data" && !parser.token.is_first_of_line => Err(parser
            .expected("the end of the term")
            .with_note("a `data` item has one name before its `=`, as in `data List = Nil | Cons head tail`")),
        Kind::Name if parser.is_at_definition() && previous_word(parser) == Some("data") => {
            Err(parser.expected("the end of the term").with_note("a `data` item comes before the term to run"))
        }
        Kind::Name if parser.is_at_definition() && !parser.token.is_first_of_line => {
            Err(parser.expected("the end of the term").with_note("a definition has no parameters: write `f = \\x. …`"))
        }
        Kind::Name | Kind::OpenParenthesis | Kind::Lambda | Kind::Let | Kind::Match => Err(parser
            .expected("the end of the file")
            .with_note("the term to run comes last; indent a line that continues another")),
        _ => Err(parser.expected("the end of the term")),
    }
}

fn previous_word<'a>(parser: &Parser<'a, '_>) -> Option<&'a str> {
    parser.source.text[..parser.token.start].split_whitespace().next_back()
}
