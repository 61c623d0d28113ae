//! Reads files item by item (imports, data, definitions, then a term), and keeps their definitions.

mod imports;

use crate::definition::Definition;
use crate::lexer::{Kind, Lexer, Token};
use crate::parser::Parser;
use crate::scope::{Binder, Scope};
use crate::{Diagnostic, Source, warnings};
use distillery_ir::form::{self, Spine};
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{EntityRef, Name, Variable};
use distillery_limits::checkpoint;
use foldhash::HashSet;
use imports::{Module, import_target};
use indexmap::IndexMap;
use std::path::PathBuf;

/// A definition from the top of a file.
#[derive(Clone, Debug)]
struct Item {
    definition: Definition,
    /// Whether it is left out of a term that does not use it.
    is_optional: bool,
    is_imported: bool,
    /// Whether it is a `let` of the term to run. A result cannot mention such a definition by name.
    is_local: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Reader {
    scope: Scope,
    definitions: Vec<Item>,
    /// Imported files by their canonical paths, so that each is read once. The prelude has the empty path.
    modules: IndexMap<PathBuf, Module>,
    /// The binders of the last term's outer `let`s, which are the last of the definitions.
    hoisted: Vec<Binder>,
    import_depth: usize,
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
    End(Option<NodeId>),
}

impl Reader {
    /// A reader that imports the prelude but no files.
    pub fn without_files() -> Reader {
        Reader { forbids_files: true, ..Reader::default() }
    }

    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Reader {
        Reader {
            scope: self.scope.copy(),
            definitions: self.definitions.clone(),
            modules: self.modules.clone(),
            hoisted: self.hoisted.clone(),
            warnings: self.warnings.clone(),
            ..*self
        }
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
        let identity =
            source.path.as_deref().filter(|_| source.text.contains("import")).and_then(|path| path.canonicalize().ok());
        let Some(identity) = identity else { return self.items(source) };
        self.modules.insert(identity.clone(), Module::Open(source.name.clone()));
        let term = self.items(source);
        self.modules.shift_remove(&identity);
        term
    }

    /// From now on, the definitions read so far are left out of terms that do not use them.
    pub fn make_definitions_optional(&mut self) {
        self.definitions.iter_mut().for_each(|item| item.is_optional = true);
        self.modules.retain(|path, _| path.as_os_str().is_empty());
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

    /// The term that a definition's name stands for.
    pub fn definition_term(&self, variable: Variable) -> Named {
        let mut reader = self.copy();
        reader.make_definitions_optional();
        let root = reader.scope.term.nodes.push(Node::Variable(variable));
        reader.into_term(root)
    }

    /// How many names have been defined or declared, hidden ones too.
    pub fn name_count(&self) -> usize {
        let defined = self.definitions.iter().map(|item| item.definition.members().len());
        defined.chain(self.scope.term.types.iter().map(|declared| declared.constructors.len())).sum()
    }

    /// Drops the definitions that the outer `let`s of the last term made.
    pub fn forget_definitions_of_term(&mut self) {
        while !self.hoisted.is_empty()
            && let Some(item) = self.definitions.pop()
        {
            let first = self.hoisted.len() - item.definition.members().len();
            self.hoisted.drain(first..).rev().for_each(|binder| self.scope.unbind(binder));
        }
    }

    /// The function and the argument of a term that [`Reader::read`] gave, if it was written as an application.
    pub fn halves(&self, root: NodeId) -> Option<[NodeId; 2]> {
        let Node::Application(function, argument) = self.scope.term.nodes[root] else { return None };
        matches!(form::read(&self.scope.term, root), Spine::Applications(_)).then_some([function, argument])
    }

    pub fn node_count(&self) -> usize {
        self.scope.term.nodes.len() + self.scope.numeral_nodes
    }

    /// Puts `root` under the definitions that it needs, and under those that are not optional.
    pub fn into_term(self, mut root: NodeId) -> Named {
        let mut scope = self.scope;
        let has_optional = self.definitions.iter().any(|item| item.is_optional);
        let mut is_used = vec![false; scope.term.variables.len()];
        let mut unseen = vec![root];
        for Item { mut definition, is_optional, is_local, .. } in self.definitions.into_iter().rev() {
            checkpoint();
            for id in unseen.drain(..).filter(|_| has_optional).flat_map(|node| scope.term.preorder(node)) {
                if let Node::Variable(used) = scope.term.nodes[id] {
                    is_used[used.index()] = true;
                }
            }
            if !is_optional || definition.members().iter().any(|member| is_used[member.variable.index()]) {
                unseen.extend(definition.members().iter().map(|member| member.value));
                if !is_local {
                    definition.label(&mut scope);
                }
                root = definition.around(&mut scope, root);
            }
        }
        scope.into_term(root)
    }

    fn items(&mut self, source: &Source) -> Result<Option<NodeId>, Diagnostic> {
        let (mut lexer, mut file) = (Lexer::new(&source.text), File::default());
        loop {
            let first = self.scope.term.nodes.next_key();
            let pause = self.items_up_to_import(source, lexer, &mut file)?;
            let defined =
                self.definitions.iter().flat_map(|item| item.definition.members()).map(|member| member.variable);
            self.warnings.extend(warnings::near_misses(source, &self.scope, first, defined));
            match pause {
                Pause::Import(target, rest) => {
                    self.import(source, target)?;
                    lexer = rest;
                }
                Pause::End(term) => {
                    self.hoisted.clear();
                    return Ok(term.map(|term| self.hoist_definitions(term)));
                }
            }
        }
    }

    fn items_up_to_import<'a>(
        &mut self,
        source: &'a Source,
        lexer: Lexer<'a>,
        file: &mut File,
    ) -> Result<Pause<'a>, Diagnostic> {
        let is_imported = self.import_depth > 0;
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
                self.definitions.push(Item { definition, is_optional: is_imported, is_imported, is_local: false });
            } else {
                return last_item(&mut parser).map(Pause::End);
            }
        }
    }

    fn hoist_definitions(&mut self, mut term: NodeId) -> NodeId {
        let is_imported = self.import_depth > 0;
        while let Some((definition, body)) = Definition::at(&self.scope.term, term) {
            checkpoint();
            self.hoisted.extend(definition.members().iter().map(|member| self.scope.show(member.variable)));
            self.definitions.push(Item { definition, is_optional: is_imported, is_imported, is_local: !is_imported });
            term = body;
        }
        term
    }
}

fn last_item(parser: &mut Parser<'_, '_>) -> Result<Option<NodeId>, Diagnostic> {
    if parser.token.kind == Kind::End {
        return Ok(None);
    }
    let first = parser.token;
    let term = parser.term()?;
    parser.skip_semicolons();
    match parser.token.kind {
        Kind::End => Ok(Some(term)),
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
