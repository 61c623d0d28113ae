//! The verifier, on bytecode that no lowering writes.

use crate::support::*;
use distillery_ir::bytecode::{Bytecode, Inert, Instruction, Kind, Operand, Program, Routine, RoutineId, paper};
use distillery_ir::integer::{Meaning, Operation};
use distillery_ir::machine::Machine::{self, Glamour, Kam, StrongNeed};
use distillery_ir::term::Term;
use distillery_ir::{Name, Rule, file};
use distillery_lowering::to_bytecode;

/// A term with records, a frame, a static partial application and an ignored parameter.
fn sample() -> Term {
    let names: String = (0..40).map(|index| format!(" x{index}")).collect();
    term(&format!(r"let both = \x y k. k x y in \{names}. x0 (both a) (\ignored. b (x1 x2){names})"), false)
}

fn damaged(machine: Machine, damage: impl FnOnce(&mut Bytecode)) -> Program {
    let mut program = Program::clone(&to_bytecode(&sample(), machine));
    damage(&mut program.bytecode);
    program
}

#[track_caller]
fn assert_refused(machine: Machine, problem: &str, damage: impl FnOnce(&mut Bytecode)) {
    let message = damaged(machine, damage).verify().expect_err("the verifier accepts it").to_string();
    assert!(message.contains(problem), "{message}");
}

fn record(bytecode: &mut Bytecode) -> &mut Routine {
    bytecode.routines.values_mut().find(|routine| routine.kind == Kind::Record).unwrap()
}

/// Replaces the first instruction for which `change` gives another.
fn change_first(bytecode: &mut Bytecode, change: impl Fn(Instruction) -> Option<Instruction>) {
    let place = bytecode.instructions.iter_mut().find(|instruction| change(**instruction).is_some()).unwrap();
    *place = change(*place).unwrap();
}

/// Adds a closure with these instructions before its `enter`.
fn add_closure(bytecode: &mut Bytecode, fields: u32, instructions: impl IntoIterator<Item = Instruction>) -> RoutineId {
    let body = bytecode.instructions.len() as u32;
    bytecode.instructions.extend(instructions);
    bytecode.instructions.push(Instruction::Enter { operand: Operand(-1) });
    bytecode.routines.push(Routine { kind: Kind::Closure, fields, cost: 0, body })
}

#[test]
fn a_file_with_a_bad_record_is_refused_on_every_back_end() {
    let bytes = file::encode(&sample(), &damaged(StrongNeed, |bytecode| record(bytecode).body = u32::MAX));
    for backend in ["interp", "auto"] {
        distill_with(&["run", "-", "--backend", backend], &bytes).fails(2, "no body and no cost");
    }
}

#[test]
fn every_number_of_every_routine_is_checked() {
    for machine in [StrongNeed, Glamour] {
        for id in to_bytecode(&sample(), machine).bytecode.routines.keys() {
            for number in [1 << 20, u32::MAX] {
                assert_refused(machine, "", |bytecode| bytecode.routines[id].body = number);
                assert_refused(machine, "", |bytecode| bytecode.routines[id].fields = number);
            }
            assert_refused(machine, "", |bytecode| bytecode.routines[id].cost = u32::MAX);
        }
    }
    assert_refused(StrongNeed, "no body and no cost", |bytecode| record(bytecode).cost = 1);
}

#[test]
fn a_parameter_that_is_read_must_not_be_called_ignored() {
    let program = to_bytecode(&sample(), StrongNeed);
    let is_used =
        |&id: &RoutineId| matches!(program.bytecode.routines[id].kind, Kind::Abstraction { is_used: true, .. });
    let used: Vec<RoutineId> = program.bytecode.routines.keys().filter(is_used).collect();
    assert!(!used.is_empty());
    for id in used {
        assert_refused(StrongNeed, "said to ignore", |bytecode| {
            if let Kind::Abstraction { is_used, .. } = &mut bytecode.routines[id].kind {
                *is_used = false;
            }
        });
    }
}

/// Were it accepted, this program of 200,000 words would take 10¹⁰ steps to verify, and as many to load.
#[test]
fn instructions_may_not_share_a_list() {
    const LENGTH: u32 = 100_000;
    assert_refused(StrongNeed, "shares a list", |bytecode| {
        let fields = bytecode.operands.len() as u32;
        bytecode.operands.extend([Operand(-1)].repeat(LENGTH as usize));
        let routine = bytecode.routines.push(Routine { kind: Kind::Record, fields: LENGTH, cost: 0, body: 0 });
        add_closure(bytecode, 0, (0..LENGTH).map(|_| Instruction::Allocate { routine, fields }));
    });
}

#[test]
fn nothing_else_is_shared_either() {
    assert_refused(StrongNeed, "shares a list", |bytecode| {
        let with_fields = bytecode.statics.iter().find(|object| bytecode.routines[object.routine].fields > 0);
        bytecode.statics.push(*with_fields.unwrap());
    });
    assert_refused(StrongNeed, "shares a list", |bytecode| {
        add_closure(bytecode, 0, [Instruction::Push { count: 1, arguments: 1 }]);
    });
    assert_refused(StrongNeed, "has a body out of place", |bytecode| {
        let routine = add_closure(bytecode, 0, []);
        bytecode.routines.push(bytecode.routines[routine]);
    });
    assert_refused(StrongNeed, "has too many fields", |bytecode| {
        for _ in 0..3 {
            add_closure(bytecode, bytecode.operands.len() as u32 / 2, []);
        }
    });
    assert_refused(StrongNeed, "two free variables of one name", |bytecode| bytecode.free[1] = bytecode.free[0]);
}

#[test]
fn no_part_of_a_program_goes_unchecked() {
    assert_refused(StrongNeed, "in no list", |bytecode| bytecode.operands.push(Operand(i32::MAX)));
    assert_refused(StrongNeed, "in no body", |bytecode| {
        bytecode.instructions.push(Instruction::Enter { operand: Operand(i32::MAX) })
    });
    assert_refused(StrongNeed, "a field that no record has", |bytecode| {
        change_first(bytecode, |instruction| match instruction {
            Instruction::Load { record, .. } => Some(Instruction::Load { record, field: 1000 }),
            _ => None,
        })
    });
}

#[test]
fn a_program_has_only_what_its_machine_has() {
    let counting = |rule: Rule, times: u32| {
        move |bytecode: &mut Bytecode| {
            add_closure(bytecode, 0, [Instruction::Paper(paper::Operation::Count(rule, times), Operand(0))]);
        }
    };
    assert!(damaged(Kam, counting(Rule::C, 1)).verify().is_ok());
    assert_refused(Kam, "counts too much", counting(Rule::C, u32::MAX));
    assert_refused(Kam, "counts a rule that it may not", counting(Rule::Beta, 1));
    assert_refused(Kam, "counts a rule that it may not", counting(Rule::Sea1, 1));
    assert_refused(StrongNeed, "only the papers' machines", counting(Rule::C, 1));
    for kind in [Kind::Link, Kind::Alias] {
        assert_refused(StrongNeed, "only the papers' machines", |bytecode| {
            let routine = add_closure(bytecode, 1, []);
            bytecode.routines[routine].kind = kind;
        });
    }
}

/// Has matches with and without `_`, a static constructor, a guarded function and a local one.
const DATA: &str = r"data List = Nil | Cons _ _
last = \a !l. match l { Nil -> a | Cons h t -> last h t }
\k. let go = \!l. match l { Cons _ t -> go t | _ -> k } in go (last (Cons a Nil) k)";

#[track_caller]
fn assert_data_refused(problem: &str, damage: impl FnOnce(&mut Program)) {
    assert_term_refused(&term(DATA, false), problem, damage);
}

#[track_caller]
fn assert_term_refused(term: &Term, problem: &str, damage: impl FnOnce(&mut Program)) {
    let mut program = Program::clone(&to_bytecode(term, StrongNeed));
    damage(&mut program);
    let message = program.verify().expect_err("the verifier accepts it").to_string();
    assert!(message.contains(problem), "{message}");
}

/// The choice of `last`, whose branches are those of `Cons` and `Nil`.
fn full_choice(program: &mut Program) -> &mut distillery_ir::bytecode::Choice {
    program.bytecode.choices.iter_mut().find(|choice| choice.branches.len() == 2).unwrap()
}

#[test]
fn every_number_of_every_routine_with_data_is_checked() {
    for id in to_bytecode(&term(DATA, false), StrongNeed).bytecode.routines.keys() {
        assert_data_refused("", |program| program.bytecode.routines[id].body = 1 << 20);
        assert_data_refused("", |program| program.bytecode.routines[id].fields = 1 << 20);
        assert_data_refused("", |program| program.bytecode.routines[id].cost = u32::MAX);
    }
}

#[test]
fn a_choice_has_to_fit_its_match() {
    assert_data_refused("does not fit", |program| {
        let branches = &mut full_choice(program).branches;
        (branches[0].routine, branches[1].routine) = (branches[1].routine, branches[0].routine);
    });
    assert_data_refused("a branch twice", |program| {
        full_choice(program).branches[1] = full_choice(program).branches[0]
    });
    assert_data_refused("no constructor", |program| {
        full_choice(program).branches[0].constructor = full_choice(program).branches[0].routine;
    });
    assert_data_refused("later routine", |program| full_choice(program).default = Some(RoutineId::from_u32(1 << 30)));
    assert_data_refused("not free", |program| full_choice(program).inert = Inert::Match { head: Operand(1) });
    assert_data_refused("has no choice", |program| drop(program.bytecode.choices.pop()));
    assert_data_refused("in no match", |program| program.bytecode.choices.push(program.bytecode.choices[0].clone()));
}

#[test]
fn a_guarded_function_has_to_fit_its_form() {
    assert_data_refused("out of place", |program| program.bytecode.guarded.reverse());
    assert_data_refused("no recursive abstraction", |program| {
        program.bytecode.guarded[0].routine = program.bytecode.guarded[0].form;
    });
    assert_data_refused("form that does not fit", |program| {
        program.bytecode.guarded[1].form = program.bytecode.guarded[0].form;
    });
}

#[test]
fn a_static_constructor_may_not_hold_a_function() {
    assert_data_refused("constructor of a function", |Program { bytecode, .. }| {
        let is_pair = |routine: RoutineId| {
            matches!(bytecode.routines[routine], Routine { kind: Kind::Constructor { .. }, fields: 2, .. })
        };
        let pair = bytecode.statics.iter().find(|object| is_pair(object.routine)).unwrap();
        let is_function = |routine: RoutineId| matches!(bytecode.routines[routine].kind, Kind::Abstraction { .. });
        let function = bytecode.statics.iter().position(|object| is_function(object.routine)).unwrap();
        bytecode.operands[pair.fields as usize] = Operand(!((bytecode.free.len() + function) as i32));
    });
}

#[test]
fn a_paper_machine_has_no_data() {
    assert_data_refused("only the production engines", |program| program.machine = Kam);
}

#[track_caller]
fn assert_ties_refused(text: &str, problem: &str, damage: impl FnOnce(&mut Bytecode, usize)) {
    let mut program = Program::clone(&compile(text, StrongNeed));
    let tie = |instruction: &Instruction| {
        if let Instruction::Tie { operands } = *instruction { Some(operands) } else { None }
    };
    let operands = program.bytecode.instructions.iter().find_map(tie).unwrap();
    damage(&mut program.bytecode, operands as usize);
    let message = program.verify().expect_err("the verifier accepts it").to_string();
    assert!(message.contains(problem), "{message}");
}

#[test]
fn a_placeholder_is_tied_once_to_what_its_body_has_made() {
    const LOCAL: &str = r"\f. let x = f x in x";
    assert_ties_refused(LOCAL, "wrong object", |bytecode, tie| bytecode.operands[tie + 1] = bytecode.operands[tie]);
    assert_ties_refused(LOCAL, "wrong object", |bytecode, tie| bytecode.operands[tie + 1] = Operand(1));
    assert_ties_refused(LOCAL, "no open placeholder", |bytecode, tie| bytecode.operands[tie] = Operand(1));
    assert_ties_refused(LOCAL, "no open placeholder", |bytecode, tie| bytecode.operands[tie] = Operand(-1));
    assert_ties_refused(LOCAL, "untied", |bytecode, _| _ = add_closure(bytecode, 0, [Instruction::Placeholder]));
}

#[test]
fn only_a_program_with_a_knot_may_have_a_cycle_of_thunks() {
    for text in [r"\f. let x = f x in x", "x = f x; x"] {
        let mut program = Program::clone(&compile(text, StrongNeed));
        let knot = program.bytecode.routines.values_mut().find(|routine| matches!(routine.kind, Kind::Knot { .. }));
        knot.unwrap().kind = Kind::Closure;
        assert!(program.verify().unwrap_err().to_string().contains("takes part in a cycle"));
    }
}

/// Has each kind of routine that integers bring, a speculation, and an operand that waits for another.
fn with_integers() -> Term {
    let text = r"import integers
data Nat = Z: 0 | S n: n + 1
next u = u S
fast next u (n: Nat) = u S n
\f x. f (x + 1) (S (f x)) next (if f x < f 4294967296 then bit_length (f f) else x)";
    term_for(text, StrongNeed)
}

/// Changes the first routine for whose kind `change` gives another.
#[track_caller]
fn assert_kind_refused(problem: &str, change: impl Fn(Kind, &Bytecode) -> Option<Kind>) {
    assert_term_refused(&with_integers(), problem, |Program { bytecode, .. }| {
        let changed = |(id, routine): (RoutineId, &Routine)| Some((id, change(routine.kind, bytecode)?));
        let (id, kind) = bytecode.routines.iter().find_map(changed).unwrap();
        bytecode.routines[id].kind = kind;
    });
}

fn first_routine(bytecode: &Bytecode, is_wanted: impl Fn(Kind) -> bool) -> RoutineId {
    bytecode.routines.iter().find(|(_, routine)| is_wanted(routine.kind)).unwrap().0
}

#[test]
fn every_number_of_every_routine_with_integers_is_checked() {
    let term = with_integers();
    for id in to_bytecode(&term, StrongNeed).bytecode.routines.keys() {
        assert_term_refused(&term, "", |program| program.bytecode.routines[id].body = 1 << 20);
        assert_term_refused(&term, "", |program| program.bytecode.routines[id].fields = 1 << 20);
        assert_term_refused(&term, "", |program| program.bytecode.routines[id].cost = u32::MAX);
    }
    assert_term_refused(&term, "only the production engines", |program| program.machine = Kam);
}

#[test]
fn an_integer_is_a_static_object_with_digits() {
    assert_kind_refused("names no integer", |kind, _| {
        matches!(kind, Kind::Integer { .. }).then_some(Kind::Integer { name: Name::from_u32(1 << 20) })
    });
    assert_term_refused(&with_integers(), "allocates an integer", |Program { bytecode, .. }| {
        let routine = first_routine(bytecode, |kind| matches!(kind, Kind::Integer { .. }));
        add_closure(bytecode, 0, [Instruction::Allocate { routine, fields: bytecode.operands.len() as u32 }]);
    });
}

#[test]
fn an_operation_has_to_fit_its_frame() {
    for (operation, problem) in [
        (Operation::SquareRoot, "does not have its operands"),
        (Operation::Field(Meaning::Double), "no term has"),
        (Operation::Build(Meaning::Zero), "no term has"),
        (Operation::Build(Meaning::Double), "builds no constructor"),
    ] {
        assert_kind_refused(problem, |kind, _| match kind {
            Kind::Operation { operation: Operation::Less, head } => Some(Kind::Operation { operation, head }),
            _ => None,
        });
    }
    assert_term_refused(&with_integers(), "is no left operand", |Program { bytecode, .. }| {
        let integer = first_routine(bytecode, |kind| matches!(kind, Kind::Integer { .. }));
        *bytecode.choices.iter_mut().find_map(|choice| choice.operation.as_mut()).unwrap() = integer;
    });
}

#[test]
fn a_test_needs_its_truths() {
    assert_term_refused(&with_integers(), "no truths", |program| program.bytecode.truths = None);
    for truth in [Operand(0), Operand(-1), Operand(i32::MIN)] {
        assert_term_refused(&with_integers(), "truth that is no", |program| program.bytecode.truths = Some([truth; 2]));
    }
}

#[test]
fn only_a_constructor_with_a_field_and_a_meaning_builds_integers() {
    assert_kind_refused("does not fit what it stands for", |kind, _| match kind {
        Kind::Constructor { head, meaning: Some(Meaning::Successor) } => {
            Some(Kind::Constructor { head, meaning: Some(Meaning::One) })
        }
        _ => None,
    });
    assert_kind_refused("stands for no integers", |kind, bytecode| {
        let constructor = first_routine(bytecode, |kind| matches!(kind, Kind::Constructor { meaning: None, .. }));
        matches!(kind, Kind::Build { .. }).then_some(Kind::Build { constructor })
    });
}

#[test]
fn a_speculation_needs_an_operation_and_its_operands() {
    assert_kind_refused("", |kind, _| matches!(kind, Kind::Arithmetic { .. }).then_some(Kind::Thunk));
    assert_kind_refused("", |kind, _| {
        let sum = Kind::Arithmetic { operation: Operation::Add };
        (kind == sum).then_some(Kind::Arithmetic { operation: Operation::BitLength })
    });
    assert_term_refused(&with_integers(), "", |Program { bytecode, .. }| {
        change_first(bytecode, |instruction| match instruction {
            Instruction::Speculate { routine, .. } => Some(Instruction::Speculate { routine, operands: u32::MAX }),
            _ => None,
        });
    });
}
