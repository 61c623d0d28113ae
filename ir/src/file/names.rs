//! The names of a compiled file, each of which is a variable's or a special one.
//!
//! What a special name costs its reader is in proportion to its bytes: a constructor has a byte for each field, and a
//! match spells its constructors out.

use super::bytes::{Reader, write_bytes, write_number, write_text};
use super::error::{CUT_SHORT, FileError};
use crate::form::MAX_MEMBERS;
use crate::form::spelled::Head;
use crate::integer::{Integer, MAX_BITS, Meaning, Operation};
use crate::{Name, Names, Special};
use distillery_limits::{checkpoint, claim};

const VARIABLE: u8 = 0;
const CONSTRUCTOR: u8 = 1;
const MATCH: u8 = 2;
const GROUP: u8 = 3;
const MUTUAL: u8 = 4;
const MEMBERS: u8 = 5;
const LABEL: u8 = 6;
const INTEGER: u8 = 7;
const OPERATION: u8 = 8;
const FAST_CALL: u8 = 9;

const FIELD: u8 = b'_';

/// Stands between the spelling of a constructor and what it stands for.
const MEANS: &str = ": ";

const BAD_NAME: FileError = FileError::Damaged("a name is repeated or is not a name");

pub fn write(bytes: &mut Vec<u8>, names: &Names) {
    write_number(bytes, names.len() as u32);
    for name in names.all() {
        checkpoint();
        match names.special(name) {
            None => {
                bytes.push(VARIABLE);
                write_text(bytes, &names[name]);
            }
            Some(special) => write_special(bytes, names, special),
        }
    }
}

fn write_special(bytes: &mut Vec<u8>, names: &Names, special: &Special) {
    match special {
        Special::Constructor { spelling, fields, meaning } => {
            bytes.push(CONSTRUCTOR);
            write_constructor(bytes, spelling, *fields, *meaning);
        }
        Special::Integer(literal) => {
            bytes.push(INTEGER);
            write_bytes(bytes, &literal.to_bytes());
        }
        Special::Operation(operation) => {
            bytes.push(OPERATION);
            write_text(bytes, operation.spelling());
        }
        Special::FastCall => bytes.push(FAST_CALL),
        Special::Head(Head::Match { constructors, has_default }) => {
            bytes.extend([MATCH, u8::from(*has_default)]);
            write_number(bytes, constructors.len() as u32);
            for &constructor in constructors {
                let fields = names.fields(constructor).unwrap_or(0);
                write_constructor(bytes, names.spelling(constructor), fields, names.meaning(constructor));
            }
        }
        Special::Head(Head::Group { guards }) => {
            bytes.push(GROUP);
            write_number(bytes, guards.len() as u32);
            guards.iter().for_each(|&guard| write_number(bytes, guard));
        }
        Special::Head(Head::Mutual { members }) => {
            bytes.push(MUTUAL);
            write_number(bytes, *members);
        }
        Special::Head(Head::Members) => bytes.push(MEMBERS),
        Special::Label { spelling } => {
            bytes.push(LABEL);
            write_text(bytes, spelling);
        }
    }
}

fn write_constructor(bytes: &mut Vec<u8>, spelling: &str, fields: u32, meaning: Option<Meaning>) {
    write_text(bytes, &meaning.into_iter().fold(spelling.to_owned(), |text, it| text + MEANS + it.formula()));
    write_number(bytes, fields);
    claim(fields as usize);
    bytes.extend(std::iter::repeat_n(FIELD, fields as usize));
}

pub fn read(reader: &mut Reader<'_>) -> Result<Names, FileError> {
    read_each(reader, |reader, names| match reader.byte()? {
        VARIABLE => Ok(names.intern(read_spelling(reader)?)),
        kind => read_special(reader, names, kind).map(|special| names.intern_special(special)),
    })
}

/// The names of format version 1.
pub fn read_variables(reader: &mut Reader<'_>) -> Result<Names, FileError> {
    read_each(reader, |reader, names| Ok(names.intern(read_spelling(reader)?)))
}

fn read_each(
    reader: &mut Reader<'_>,
    intern_next: impl Fn(&mut Reader<'_>, &mut Names) -> Result<Name, FileError>,
) -> Result<Names, FileError> {
    let mut names = Names::default();
    for index in 0..reader.number()? {
        checkpoint();
        if intern_next(reader, &mut names)?.as_u32() != index {
            return Err(BAD_NAME);
        }
    }
    Ok(names)
}

fn read_spelling<'a>(reader: &mut Reader<'a>) -> Result<&'a str, FileError> {
    Some(reader.text()?).filter(|text| Names::is_valid(text)).ok_or(BAD_NAME)
}

fn read_special(reader: &mut Reader<'_>, names: &Names, kind: u8) -> Result<Special, FileError> {
    Ok(match kind {
        CONSTRUCTOR => read_constructor(reader)?,
        MATCH => read_match(reader, names)?,
        GROUP => {
            let guards = (0..read_member_count(reader)?).map(|_| reader.number());
            Special::Head(Head::Group { guards: guards.collect::<Result<_, _>>()? })
        }
        MUTUAL => Special::Head(Head::Mutual { members: read_member_count(reader)? }),
        MEMBERS => Special::Head(Head::Members),
        LABEL => Special::Label { spelling: read_spelling(reader)?.into() },
        INTEGER => {
            let integer = Some(Integer::from_bytes(reader.bytes()?)).filter(|integer| integer.bits() <= MAX_BITS);
            Special::Integer(integer.ok_or(FileError::Damaged("an integer is too large"))?.into())
        }
        OPERATION => Special::Operation(Operation::from_spelling(reader.text()?).ok_or(BAD_NAME)?),
        FAST_CALL => Special::FastCall,
        _ => return Err(FileError::Damaged("a name is of an unknown kind")),
    })
}

fn read_constructor(reader: &mut Reader<'_>) -> Result<Special, FileError> {
    let (text, fields) = (reader.text()?, reader.number()?);
    let (spelling, formula) = text.split_once(MEANS).map_or((text, None), |(name, formula)| (name, Some(formula)));
    let meaning = Meaning::ALL.into_iter().find(|it| Some(it.formula()) == formula && it.fields() == fields);
    if !Names::is_valid(spelling) || meaning.is_some() != formula.is_some() {
        return Err(BAD_NAME);
    }
    if matches!(spelling, "_" | "match") {
        return Err(FileError::Damaged("a constructor is spelled `_` or `match`"));
    }
    if reader.0.split_off(..fields as usize).ok_or(CUT_SHORT)?.iter().any(|&byte| byte != FIELD) {
        return Err(FileError::Damaged("a constructor lacks the bytes of its fields"));
    }
    Ok(Special::Constructor { spelling: spelling.into(), fields, meaning })
}

fn read_match(reader: &mut Reader<'_>, names: &Names) -> Result<Special, FileError> {
    let has_default = match reader.byte()? {
        0 => false,
        1 => true,
        _ => return Err(FileError::Damaged("a match does not say whether it has a branch for `_`")),
    };
    let constructors = (0..reader.number()?).map(|_| {
        checkpoint();
        names.find_special(&read_constructor(reader)?).ok_or(FileError::Damaged("a match has an unknown constructor"))
    });
    let constructors: Box<[Name]> = constructors.collect::<Result<_, _>>()?;
    if !constructors.is_sorted_by(|&left, &right| names[left] < names[right]) {
        return Err(FileError::Damaged("the constructors of a match are repeated or out of order"));
    }
    if Meaning::first_overlap(constructors.iter().map(|&constructor| names.meaning(constructor))).is_some() {
        return Err(FileError::Damaged("a match has two branches for one integer"));
    }
    Ok(Special::Head(Head::Match { constructors, has_default }))
}

fn read_member_count(reader: &mut Reader<'_>) -> Result<u32, FileError> {
    let is_allowed = |&count: &u32| (1..=MAX_MEMBERS).contains(&(count as usize));
    Some(reader.number()?).filter(is_allowed).ok_or(FileError::Damaged("a group has no members, or too many"))
}
