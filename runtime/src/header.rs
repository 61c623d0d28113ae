//! The headers of the objects that every program has. Those of its own routines follow them.

use crate::word::Header;
use distillery_ir::bytecode::RoutineId;

/// What an object does when it is entered. The kinds up to [`Kind::PartialCall`] are the functions, and those up to
/// [`Kind::Alias`] are the common values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Abstraction,
    /// These two take arguments as an abstraction does, but read-back and comparison see an inert term. The second is a
    /// guarded function with some of its arguments, which are its last fields and follow the function itself.
    Guarded,
    PartialCall,
    Constructor,
    Application,
    Variable,
    Integer,
    FastCall,
    /// Only the papers' machines have aliases, links and symbols.
    Alias,
    Link,
    Symbol,
    Thunk,
    Indirection,
    Closure,
    Knot,
    Noted,
    Done,
    Input,
    Record,
    /// These three are kinds of frames, and of no object. The last waits for the last operand of an operation.
    Frame,
    Match,
    Operation,
    /// Cannot be entered.
    Inaccessible,
}

impl Kind {
    #[inline(always)]
    pub fn is_function(self) -> bool {
        self <= Kind::PartialCall
    }

    /// Whether the object is a common value, which only has to be handed to the top frame.
    #[inline(always)]
    pub fn is_common_value(self) -> bool {
        self <= Kind::Alias
    }
}

macro_rules! built_in_headers {
    ($($(#[$doc:meta])* $header:ident: $kind:ident, $fields:literal;)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "it only numbers the constants")]
        enum Numbering {
            $($header),*
        }

        impl Header {
            $($(#[$doc])* pub const $header: Header = Header(Numbering::$header as u32);)*

            /// The kind of each built-in header, and the number of its fields that hold objects.
            pub const BUILT_IN: &[(Kind, u32)] = &[$((Kind::$kind, $fields)),*];
        }
    };
}

built_in_headers! {
    /// An object that the collector has moved. Its first word is the new address.
    FORWARDED: Inaccessible, 0;
    /// A thunk that is being evaluated, or a placeholder within the step that ties it.
    BLACK_HOLE: Inaccessible, 0;
    /// A thunk that was being evaluated when its job was given up.
    ABANDONED: Inaccessible, 0;
    /// Stands for the object in its field.
    INDIRECTION: Indirection, 1;
    /// A value that has been read back or compared. Its field is a `NOTE` or a `LASTING_NOTE`.
    NOTED: Noted, 1;
    /// A copy of a noted object, and the outcome: its node in the result, or the value that it proved equal to.
    NOTE: Inaccessible, 2;
    /// The same and the number of its job, in a heap that outlives its jobs.
    LASTING_NOTE: Inaccessible, 3;
    /// The part of the input stream that has not been read.
    INPUT: Input, 0;
    /// What a finished read-back or comparison hands to the next frame.
    DONE: Done, 0;
    /// A variable, or any inert term that has been read back. Its first word is a number: its node in the result,
    /// or in a comparison its name.
    VARIABLE: Variable, 0;
    /// A symbol of a linked program. Its first word is its node in any result.
    CONSTANT: Variable, 0;
    /// An inert term applied to an argument.
    APPLICATION: Application, 2;
    /// The same, if later jobs may meet it. One that a job's own variable heads is never among these.
    LASTING_APPLICATION: Application, 2;
    /// An inert term that a free variable has just headed, on the machines with labels.
    SYMBOL: Symbol, 1;
    /// An [integer](crate::integer). Its first word says how many more it has, and none of them holds an object.
    INTEGER: Integer, 0;
}

impl Header {
    const FIRST_ROUTINE: u32 = Header::BUILT_IN.len() as u32;

    #[inline(always)]
    pub fn of_routine(routine: RoutineId) -> Header {
        Header(Header::FIRST_ROUTINE + routine.as_u32())
    }

    pub fn routine(self) -> Option<RoutineId> {
        self.0.checked_sub(Header::FIRST_ROUTINE).map(RoutineId::from_u32)
    }

    /// The header that an abstraction has once it has been given this many of its arguments.
    #[inline(always)]
    pub fn after_arguments(self, count: u32) -> Header {
        Header(self.0 + count)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
