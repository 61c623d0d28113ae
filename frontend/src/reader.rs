//! Reads files item by item (imports, definitions, then a term), and keeps their definitions.

use crate::lexer::{Kind, Lexer, Token};
use crate::parser::Parser;
use crate::scope::{Binder, Scope};
use crate::{Diagnostic, Source, warnings};
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{EntityRef, Variable};
use distillery_limits::checkpoint;
use indexmap::IndexMap;
use std::path::{Path, PathBuf};

const PRELUDE: &str = include_str!("prelude.lam");
const MAX_IMPORT_DEPTH: usize = 64;

#[derive(Clone, Copy, Debug)]
struct Definition {
    variable: Variable,
    value: NodeId,
    recursive: bool,
    /// Whether it is left out of a term that does not use it.
    is_optional: bool,
    is_imported: bool,
}

#[derive(Clone, Debug)]
enum Module {
    /// Still being read, under this name.
    Open(String),
    Exports(Vec<Variable>),
}

#[derive(Clone, Debug, Default)]
pub struct Reader {
    scope: Scope,
    definitions: Vec<Definition>,
    /// Imported files by their canonical paths, so that each is read once. The prelude has the empty path.
    modules: IndexMap<PathBuf, Module>,
    /// The outer `let`s of the last term.
    hoisted: Vec<Binder>,
    import_depth: usize,
    forbids_files: bool,
    pub warnings: Vec<Diagnostic>,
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
        let known = self.definitions.len();
        if let Some(term) = self.read(source)? {
            return Ok(term);
        }
        let main = self.scope.name("main");
        if self.scope.bound(main).is_some() {
            return Ok(self.scope.mention(main, 0));
        }
        let error = Diagnostic::in_file(&source.name, "there is no term to run");
        let hint = "end the file with a term that starts in column one, or define `main`";
        Err(if self.definitions.len() > known { error.with_note(hint) } else { error })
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
        self.definitions.iter_mut().for_each(|definition| definition.is_optional = true);
        self.modules.retain(|path, _| path.as_os_str().is_empty());
    }

    /// The definitions in scope, in order, and whether each was imported.
    pub fn definitions(&self) -> impl DoubleEndedIterator<Item = (&str, Variable, bool)> {
        let term = &self.scope.term;
        let is_visible = |definition: &&Definition| {
            self.scope.bound(term.variables[definition.variable]) == Some(definition.variable)
        };
        let describe =
            |definition: &Definition| (term.name_of(definition.variable), definition.variable, definition.is_imported);
        self.definitions.iter().filter(is_visible).map(describe)
    }

    /// The term that a definition's name stands for.
    pub fn definition_term(&self, variable: Variable) -> Named {
        let mut reader = self.copy();
        reader.make_definitions_optional();
        let root = reader.scope.term.nodes.push(Node::Variable(variable));
        reader.into_term(root)
    }

    pub fn definition_count(&self) -> usize {
        self.definitions.len()
    }

    /// Drops the definitions that the outer `let`s of the last term made.
    pub fn forget_definitions_of_term(&mut self) {
        for binder in std::mem::take(&mut self.hoisted).into_iter().rev() {
            self.definitions.pop();
            self.scope.unbind(binder);
        }
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.scope.term.nodes[id]
    }

    pub fn node_count(&self) -> usize {
        self.scope.term.nodes.len() + self.scope.numeral_nodes
    }

    /// Puts `root` under the definitions that it needs, and under those that are not optional.
    pub fn into_term(self, mut root: NodeId) -> Named {
        let mut term = self.scope.term;
        let has_optional = self.definitions.iter().any(|definition| definition.is_optional);
        let mut is_used = vec![false; term.variables.len()];
        let mut unseen = Some(root);
        for &Definition { variable, value, recursive, is_optional, .. } in self.definitions.iter().rev() {
            checkpoint();
            for id in unseen.take().filter(|_| has_optional).into_iter().flat_map(|node| term.preorder(node)) {
                if let Node::Variable(used) = term.nodes[id] {
                    is_used[used.index()] = true;
                }
            }
            if !is_optional || is_used[variable.index()] {
                root = term.nodes.push(Node::Let { variable, value, body: root, recursive });
                unseen = Some(value);
            }
        }
        Named { root, ..term }
    }

    fn items(&mut self, source: &Source) -> Result<Option<NodeId>, Diagnostic> {
        let (mut lexer, mut has_items) = (Lexer::new(&source.text), false);
        loop {
            let first = self.scope.term.nodes.next_key();
            let pause = self.items_up_to_import(source, lexer, &mut has_items)?;
            let defined = self.definitions.iter().map(|definition| definition.variable);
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
        has_items: &mut bool,
    ) -> Result<Pause<'a>, Diagnostic> {
        let is_imported = self.import_depth > 0;
        let mut parser = Parser::new(source, lexer, &mut self.scope, &mut self.warnings);
        loop {
            parser.skip_semicolons();
            *has_items |= parser.is_at_definition();
            parser.has_items = *has_items;
            if let Some((target, rest)) = import_target(&parser) {
                return Ok(Pause::Import(target, rest));
            }
            if !parser.is_at_definition() {
                return last_item(&mut parser).map(Pause::End);
            }
            let variable = parser.definition_head()?.variable;
            let value = parser.term()?;
            let recursive = parser.scope.latest_occurrence(variable).is_some();
            self.definitions.push(Definition { variable, value, recursive, is_optional: is_imported, is_imported });
        }
    }

    fn hoist_definitions(&mut self, mut term: NodeId) -> NodeId {
        let is_imported = self.import_depth > 0;
        while let Node::Let { variable, value, body, recursive } = self.scope.term.nodes[term] {
            checkpoint();
            self.definitions.push(Definition { variable, value, recursive, is_optional: is_imported, is_imported });
            self.hoisted.push(self.scope.show(variable));
            term = body;
        }
        term
    }

    fn import(&mut self, importer: &Source, target: Token) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::at(importer, target.span(), message);
        let (mut path, mut identity) = (None, PathBuf::new());
        if target.kind == Kind::Quoted {
            if self.forbids_files {
                return Err(error("only a term that is read from a file can import files".to_owned()));
            }
            let directory = importer.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
            let file = directory.join(&importer.text[target.start + 1..target.end - 1]);
            identity =
                file.canonicalize().map_err(|cause| error(format!("cannot import {}: {cause}", file.display())))?;
            path = Some(file);
        }
        let exports = match self.modules.get_full(&identity) {
            Some((_, _, Module::Exports(exports))) => exports.clone(),
            Some((index, _, Module::Open(name))) => {
                return Err(error(format!("imports form a cycle: {} → {name}", self.open_from(index))));
            }
            None if self.import_depth == MAX_IMPORT_DEPTH => {
                return Err(error(format!("imports are nested deeper than the limit of {MAX_IMPORT_DEPTH}")));
            }
            None => {
                let source = path.map_or_else(|| Ok(Source::new("prelude", PRELUDE)), |path| Source::open(&path));
                self.read_module(identity, &source.map_err(|cause| error(format!("cannot import {cause}")))?)?
            }
        };
        for variable in exports {
            checkpoint();
            self.scope.show(variable);
        }
        Ok(())
    }

    fn open_from(&self, index: usize) -> String {
        let open = self.modules[index..].values().filter_map(|module| match module {
            Module::Open(name) => Some(name.as_str()),
            Module::Exports(_) => None,
        });
        open.collect::<Vec<_>>().join(" → ")
    }

    /// Reads a file in a scope of its own. Whatever is in scope at its end is what it exports.
    fn read_module(&mut self, identity: PathBuf, source: &Source) -> Result<Vec<Variable>, Diagnostic> {
        self.modules.insert(identity.clone(), Module::Open(source.name.clone()));
        let outer = std::mem::take(&mut self.scope.visible);
        self.import_depth += 1;
        self.items(source).map_err(|error| error.incomplete(false))?;
        self.import_depth -= 1;
        let exports: Vec<Variable> = std::mem::replace(&mut self.scope.visible, outer).into_iter().flatten().collect();
        self.modules.insert(identity, Module::Exports(exports.clone()));
        Ok(exports)
    }
}

/// At `import "file"`, or at `import prelude` with nothing after it, gives the target and the rest of the file.
fn import_target<'a>(parser: &Parser<'a, '_>) -> Option<(Token, Lexer<'a>)> {
    if parser.text(parser.token) != "import" {
        return None;
    }
    let mut rest = parser.ahead();
    let (target, after) = (rest.next(), rest.peek());
    let is_alone = after.is_first_of_line || matches!(after.kind, Kind::Semicolon | Kind::End);
    let is_prelude = parser.text(target) == "prelude" && !target.is_first_of_line && is_alone;
    (target.kind == Kind::Quoted || is_prelude).then_some((target, rest))
}

fn last_item(parser: &mut Parser<'_, '_>) -> Result<Option<NodeId>, Diagnostic> {
    if parser.token.kind == Kind::End {
        return Ok(None);
    }
    let term = parser.term()?;
    parser.skip_semicolons();
    match parser.token.kind {
        Kind::End => Ok(Some(term)),
        Kind::CloseParenthesis => {
            Err(Diagnostic::at(parser.source, parser.token.span(), "this parenthesis closes nothing"))
        }
        Kind::Name if parser.is_at_definition() && !parser.token.is_first_of_line => {
            Err(parser.expected("the end of the term").with_note("a definition has no parameters: write `f = \\x. …`"))
        }
        Kind::Name | Kind::OpenParenthesis | Kind::Lambda | Kind::Let => Err(parser
            .expected("the end of the file")
            .with_note("the term to run comes last; indent a line that continues another")),
        _ => Err(parser.expected("the end of the term")),
    }
}
