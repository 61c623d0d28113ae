//! Reads imported files, each once and in a scope of its own.

use super::Reader;
use crate::lexer::{Kind, Lexer, Token};
use crate::parser::Parser;
use crate::scope::Exports;
use crate::{Diagnostic, PRELUDE, Source};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

const MAX_IMPORT_DEPTH: usize = 64;

#[derive(Clone, Debug)]
pub enum Module {
    /// Still being read, under this name.
    Open(String),
    Read(Exports),
}

impl Reader {
    pub(super) fn import(&mut self, importer: &Source, target: Token) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::at(importer, target.span(), message);
        if &importer.text[target.span()] == "integers" {
            self.scope.import_integers();
            self.imports += 1;
            return Ok(());
        }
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
            Some((_, _, Module::Read(exports))) => exports.clone(),
            Some((index, _, Module::Open(name))) => {
                return Err(error(format!("imports form a cycle: {} → {name}", self.open_from(index))));
            }
            None if self.importers.len() == MAX_IMPORT_DEPTH => {
                return Err(error(format!("imports are nested deeper than the limit of {MAX_IMPORT_DEPTH}")));
            }
            None => {
                let source = path.map_or_else(|| Ok(Source::new("prelude", PRELUDE)), |path| Source::open(&path));
                self.read_module(identity, &source.map_err(|cause| error(format!("cannot import {cause}")))?)?
            }
        };
        self.scope.import(&exports);
        self.imports += 1;
        Ok(())
    }

    fn open_from(&self, index: usize) -> String {
        let open = self.modules[index..].values().filter_map(|module| match module {
            Module::Open(name) => Some(name.as_str()),
            Module::Read(_) => None,
        });
        open.collect::<Vec<_>>().join(" → ")
    }

    /// Reads a file in a scope of its own. Whatever is in scope at its end is what it exports.
    fn read_module(&mut self, identity: PathBuf, source: &Source) -> Result<Exports, Diagnostic> {
        self.modules.insert(identity.clone(), Module::Open(source.name.clone()));
        self.importers.push(std::mem::take(&mut self.scope.visible));
        self.items(source, &mut |_, _| ControlFlow::Continue(())).map_err(|error| error.incomplete(false))?;
        let exports =
            std::mem::replace(&mut self.scope.visible, self.importers.pop().unwrap_or_default()).into_exports();
        self.modules.insert(identity, Module::Read(exports.clone()));
        Ok(exports)
    }
}

/// Whether `import` takes this word without quotes.
pub fn is_built_in(word: &str) -> bool {
    matches!(word, "prelude" | "integers")
}

/// At `import "file"`, or at a built-in import with nothing after it, gives the target and the rest of the file.
pub fn import_target<'a>(parser: &Parser<'a, '_>) -> Option<(Token, Lexer<'a>)> {
    if parser.text(parser.token) != "import" {
        return None;
    }
    let mut rest = parser.ahead();
    let (target, after) = (rest.next(), rest.peek());
    let is_alone = after.is_first_of_line || matches!(after.kind, Kind::Semicolon | Kind::End);
    let is_built_in = is_built_in(parser.text(target)) && !target.is_first_of_line && is_alone;
    (target.kind == Kind::Quoted || is_built_in).then_some((target, rest))
}
