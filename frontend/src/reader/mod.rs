//! Reads files item by item (imports, data, definitions, clauses, equations and terms), and keeps their definitions.

mod clauses;
mod imports;
mod sessions;
mod sharing;
mod statements;

pub(crate) use imports::is_built_in;
pub use sessions::{Extent, Mark};
pub use sharing::Sharing;
pub use statements::{Clause, Equation, Statement};

use crate::lexer::{Kind, Lexer, Token};
use crate::parser::{File, Parser, declare_patterns};
use crate::scope::{self, Binder, Scope, Visible};
use crate::{Diagnostic, Notation, Source, warnings};
use clauses::Clauses;
use distillery_ir::Variable;
use distillery_ir::named::{Definition, Named, Node, NodeId};
use distillery_limits::checkpoint;
use imports::{Module, import_target};
use indexmap::IndexMap;
use statements::Visitor;
use std::collections::BTreeSet;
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

#[derive(Clone, Debug, Default)]
pub struct Reader {
    scope: Scope,
    definitions: Vec<Item>,
    clauses: Clauses,
    /// Imported files by their canonical paths, so that each is read once. The prelude has the empty path.
    modules: IndexMap<PathBuf, Module>,
    /// The binders of the last term's outer `let`s, which are the last of the definitions.
    hoisted: Vec<Binder>,
    /// What is visible in each file that waits for an import, the outermost first.
    importers: Vec<Visible>,
    imports: usize,
    effort: warnings::Effort,
    forbids_files: bool,
    /// Where the term that ended the last file starts in it, in bytes.
    pub last_term_offset: usize,
    pub warnings: Vec<Diagnostic>,
}

/// The term that a file stands for.
pub struct Program {
    pub term: NodeId,
    /// How many terms the file has, this one included.
    pub terms: usize,
    pub is_last_item: bool,
}

/// Why reading a run of items stopped.
enum Pause<'a> {
    /// At this file name or built-in import, with the rest of the file.
    Import(Token, Lexer<'a>),
    /// After an equation, with the scope as it was before it, and the rest of the file.
    Equation(Equation<'a>, scope::Mark, Lexer<'a>),
    /// After a clause, or a term that other items follow.
    Statement(Statement<'a>, Lexer<'a>),
    /// At an item that has to be read again, now that the file turns out to have several.
    Again(Lexer<'a>),
    End(Option<NodeId>),
}

impl Reader {
    /// A reader that imports the prelude but no files.
    pub fn without_files() -> Reader {
        Reader { forbids_files: true, ..Reader::default() }
    }

    /// Reads a file that has to have a term to run: its last one, or `main`.
    pub fn read_terms(&mut self, source: &Source) -> Result<Program, Diagnostic> {
        let (known, mut earlier, mut count) = (self.name_count(), None, 0);
        let last = self.read_visiting(source, &mut |_, statement| {
            if let Statement::Term { term, .. } = *statement {
                (earlier, count) = (Some(term), count + 1);
            }
            ControlFlow::Continue(())
        })?;
        if let Some(term) = last.or(earlier) {
            return Ok(Program { term, terms: count + usize::from(last.is_some()), is_last_item: last.is_some() });
        }
        let main = self.scope.name("main");
        if self.scope.bound(main).is_some() {
            return Ok(Program { term: self.scope.mention(main, 0), terms: 1, is_last_item: true });
        }
        let error = Diagnostic::in_file(&source.name, "there is no term to run");
        let hint = "end the file with a term that starts in column one, or define `main`";
        Err(if self.name_count() > known { error.with_note(hint) } else { error })
    }

    /// Reads such a file by itself, and drops its warnings.
    pub fn parse(mut self, source: &Source) -> Result<Named, Diagnostic> {
        let root = self.read_terms(source)?.term;
        Ok(self.into_term(root))
    }

    /// Reads a file's definitions. Gives its last item, if that is a term, whose outer `let`s become definitions too.
    pub fn read(&mut self, source: &Source) -> Result<Option<NodeId>, Diagnostic> {
        self.read_visiting(source, &mut |_, _| ControlFlow::Continue(()))
    }

    /// The same, with a look at each of the file's own statements.
    pub fn read_visiting(&mut self, source: &Source, visit: Visitor<'_>) -> Result<Option<NodeId>, Diagnostic> {
        let path = source.path.as_deref().filter(|_| !self.forbids_files && source.text.contains("import"));
        let identity = path.and_then(|path| path.canonicalize().ok());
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
    pub fn halves(&mut self, root: NodeId) -> Option<[NodeId; 2]> {
        let term = &mut self.scope.term;
        let (lets, root) = term.outer_definitions(root);
        let Node::Application(function, argument) = term.nodes[root] else { return None };
        Some([function, argument].map(|half| lets.iter().rfold(half, |body, local| term.define(local.clone(), body))))
    }

    /// Puts `root` under the definitions that it needs, and under all that are not imported.
    pub fn into_term(self, root: NodeId) -> Named {
        self.into_term_without(root, |item| item.is_imported)
    }

    /// Puts `root` under the definitions that it needs, and under its own `let`s.
    pub fn into_needed_term(self, root: NodeId) -> Named {
        self.into_term_without(root, |item| !item.is_local)
    }

    /// Leaves out the optional definitions that are not used.
    fn into_term_without(mut self, root: NodeId, is_optional: impl Fn(&Item) -> bool) -> Named {
        let kept: BTreeSet<usize> =
            (0..self.definitions.len()).filter(|&place| !is_optional(&self.definitions[place])).collect();
        let places = if kept.len() < self.definitions.len() { self.places_used_by(root, kept) } else { kept };
        let root = self.under_items(root, places);
        self.scope.into_term(root)
    }

    fn items(&mut self, source: &Source, visit: Visitor<'_>) -> Result<Option<NodeId>, Diagnostic> {
        if matches!(source.notation, Notation::DeBruijn { .. }) {
            declare_patterns(&source.text, &mut self.scope);
        }
        let (mut lexer, mut file) = (Lexer::new(&source.text), File::default());
        let mut first = self.scope.term.nodes.next_key();
        loop {
            let pause = self.items_up_to_pause(source, lexer, &mut file);
            lexer = match pause.map_err(|error| file.slips.explain(source, error))? {
                Pause::Equation(equation, mark, rest) => {
                    if visit(self, &Statement::Equation(equation)).is_break() {
                        return Ok(None);
                    }
                    // A file may have millions. One with a new free variable stays, for the warnings about those.
                    if !self.scope.has_new_free_variable(mark) {
                        self.scope.restore(mark);
                    }
                    rest
                }
                Pause::Statement(statement, _) if visit(self, &statement).is_break() => return Ok(None),
                Pause::Statement(_, rest) | Pause::Again(rest) => rest,
                Pause::Import(target, rest) => {
                    self.warn_of_near_misses(source, first);
                    self.import(source, target)?;
                    file.has_items |= self.scope.has_integers();
                    first = self.scope.term.nodes.next_key();
                    rest
                }
                Pause::End(term) => {
                    let has_definitions = self.definitions.last().is_some_and(|item| !item.is_imported);
                    self.warnings.extend(file.slips.at_end(source, &self.scope, first, has_definitions));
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
        let mut parser = Parser::new(source, lexer, &mut self.scope, &mut self.warnings, file);
        loop {
            parser.skip_semicolons();
            if parser.is_at_clause() {
                let clause = self.clauses.read(&mut parser, &self.definitions, is_imported)?;
                return Ok(Pause::Statement(Statement::Clause(clause), parser.rest()));
            }
            parser.file.is_past_definition = true;
            if let Some((target, rest)) = import_target(&parser) {
                return Ok(Pause::Import(target, rest));
            }
            if parser.is_at_data() {
                parser.file.has_items = true;
                parser.data()?;
            } else if parser.skip_item_let() || parser.is_at_definition_with_parameters() {
                parser.file.has_items = true;
                parser.file.is_past_definition = false;
                let definition = parser.definition()?;
                self.definitions.push(Item { definition, is_imported, is_local: false });
            } else if parser.token.kind == Kind::End {
                return Ok(Pause::End(None));
            } else {
                self.last_term_offset = parser.token.start;
                return statement(&mut parser);
            }
        }
    }

    fn hoist_definitions(&mut self, mut term: NodeId) -> NodeId {
        let is_imported = !self.importers.is_empty();
        while let Some((definition, body)) = self.scope.term.definition_at(term)
            && self.scope.subject_of_nested_match(term).is_none()
        {
            checkpoint();
            self.hoisted.extend(definition.members().iter().map(|member| self.scope.show(member.variable)));
            self.definitions.push(Item { definition, is_imported, is_local: !is_imported });
            term = body;
        }
        term
    }
}

/// Reads a term or an equation.
fn statement<'a>(parser: &mut Parser<'a, '_>) -> Result<Pause<'a>, Diagnostic> {
    let (first, start, mark, warnings) = (parser.token, parser.rest(), parser.scope.mark(), parser.warnings.len());
    parser.may_be_equation = true;
    let term = parser.term()?;
    if let Some(equation) = Equation::after(term, first.start, parser)? {
        return Ok(Pause::Equation(equation, mark, parser.rest()));
    }
    let has_semicolon = parser.token.kind == Kind::Semicolon;
    parser.skip_semicolons();
    if parser.token.kind == Kind::End {
        return Ok(Pause::End(Some(term)));
    }
    let has_several_lines = parser.source.text[first.start..parser.token.start].contains('\n');
    if !std::mem::replace(&mut parser.file.has_items, true) && has_several_lines {
        // A file of one term may go on in column one, and a file of several items may not.
        parser.scope.restore(mark);
        parser.warnings.truncate(warnings);
        parser.file.slips = Default::default();
        return Ok(Pause::Again(start));
    }
    if has_semicolon || (parser.token.is_first_of_line && may_start_item(parser)) {
        return Ok(Pause::Statement(Statement::Term { term, offset: first.start }, parser.rest()));
    }
    Err(not_at_end_of_term(parser, first))
}

fn may_start_item(parser: &Parser<'_, '_>) -> bool {
    use Kind::*;
    matches!(parser.token.kind, Name | OpenParenthesis | OpenBracket | Quoted | Lambda | Let | Match | If | Fast)
        || (parser.scope.has_integers() && parser.text(parser.token) == "-")
}

/// What is wrong with the token after a term, which started with the token `first`.
fn not_at_end_of_term(parser: &Parser<'_, '_>, first: Token) -> Diagnostic {
    let note = match parser.token.kind {
        Kind::CloseParenthesis => return parser.error(parser.token, "this parenthesis closes nothing"),
        Kind::CloseBrace => return parser.error(parser.token, "this brace closes nothing"),
        Kind::CloseBracket => return parser.error(parser.token, "this bracket closes nothing"),
        Kind::Name | Kind::Bar if parser.text(first) == "data" => {
            "a `data` item has one name before its `=`, as in `data List = Nil | Cons head tail`"
        }
        Kind::Name => "a definition starts in column one or after a semicolon, and only names come before its `=`",
        Kind::Comma => "a list stands between brackets, as in `[a, b]`",
        _ => return parser.expected("the end of the term"),
    };
    parser.expected("the end of the term").with_note(note)
}
