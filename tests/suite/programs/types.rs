//! The types of the programs, and the variables in scope.

use super::Generator;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// An inert term.
    Open,
    /// A function that selects one of this many arguments.
    Choice(usize),
    ScottNumber,
    ChurchNumber,
    ScottList(Box<Type>),
    ChurchList(Box<Type>),
    Tuple(Vec<Type>),
    Function(Box<Type>, Box<Type>),
    Data(Data),
}

/// A type whose values are constructors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Data {
    Bit,
    Natural,
    List(Box<Type>),
    /// The types of each constructor's fields.
    Sum(Vec<Vec<Type>>),
}

impl Type {
    pub const BOOLEAN: Type = Type::Choice(2);

    pub fn function(parameters: Vec<Type>, result: Type) -> Type {
        parameters.into_iter().rfold(result, |result, parameter| Type::Function(parameter.into(), result.into()))
    }

    /// The arguments, if there are such, that turn a value of this type into one of the type wanted.
    pub fn arguments_towards(&self, wanted: &Type) -> Option<Vec<Type>> {
        match self {
            _ if self == wanted => Some(Vec::new()),
            Type::Function(parameter, result) => {
                Some([vec![Type::clone(parameter)], result.arguments_towards(wanted)?].concat())
            }
            _ => None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Scope {
    /// The innermost is the last.
    pub variables: Vec<(String, Type)>,
}

impl Scope {
    pub fn with(&self, names: &[String], types: &[Type]) -> Scope {
        let added = names.iter().cloned().zip(types.iter().cloned());
        Scope { variables: self.variables.iter().cloned().chain(added).collect() }
    }

    pub fn variables_where(&self, is_wanted: impl Fn(&Type) -> bool) -> Vec<(String, Type)> {
        self.variables.iter().filter(|(_, found)| is_wanted(found)).cloned().collect()
    }
}

impl Generator {
    /// A type that nests no deeper than `depth`.
    pub fn any_type(&mut self, depth: usize) -> Type {
        if self.chance_of_data(60) {
            return Type::Data(self.any_data(depth));
        }
        match self.random.usize(..if depth == 0 { 8 } else { 15 }) {
            0..2 => Type::BOOLEAN,
            2..4 => Type::Choice(self.width() + 1),
            4..6 => Type::Open,
            6 => Type::ScottNumber,
            7 => Type::ChurchNumber,
            8 => Type::ScottList(self.any_type(depth - 1).into()),
            9 => Type::ChurchList(self.any_type(depth - 1).into()),
            10..12 => Type::Tuple(self.parts(depth - 1)),
            _ => Type::function(self.parts(depth - 1), self.any_type(depth - 1)),
        }
    }

    pub fn any_types(&mut self, count: usize, depth: usize) -> Vec<Type> {
        (0..count).map(|_| self.any_type(depth)).collect()
    }

    /// Where there are many parts they are simple, so that the whole stays small.
    pub fn parts(&mut self, depth: usize) -> Vec<Type> {
        let width = self.width();
        self.any_types(width, if width < 4 { depth } else { 0 })
    }
}
