(* A proof by reflection: refutes that more pigeons than holes fit, by cases on each variable, and counts the cases. *)
Inductive Nat := Z | S (p : Nat).
Inductive Bits := Done | Zero (p : Bits) | One (p : Bits).
Inductive Formula := Yes | No | Var (index : Nat) | Not (f : Formula) | And (f g : Formula) | Or (f g : Formula).
Inductive Verdict := Refuted (cases : Bits) | Open.

Fixpoint plus m n := match m with Z => n | S p => S (plus p n) end.
Fixpoint times m n := match m with Z => Z | S p => plus n (times p n) end.
Fixpoint increment x := match x with Done => One Done | Zero p => One p | One p => Zero (increment p) end.

Definition negation f := match f with Yes => No | No => Yes | _ => Not f end.
Definition both f g :=
  match f with Yes => g | No => No | _ => match g with Yes => f | No => No | _ => And f g end end.
Definition either f g :=
  match f with Yes => Yes | No => g | _ => match g with Yes => Yes | No => f | _ => Or f g end end.

(* Gives variable 0 a value, and numbers the others down. *)
Fixpoint assign value f :=
  match f with
  | Var index => match index with Z => value | S p => Var p end
  | Not g => negation (assign value g)
  | And g h => both (assign value g) (assign value h)
  | Or g h => either (assign value g) (assign value h)
  | _ => f
  end.

Fixpoint refute variables f cases {struct variables} :=
  match f with
  | No => Refuted (increment cases)
  | _ =>
    match variables with
    | Z => Open
    | S p => match refute p (assign Yes f) cases with Refuted more => refute p (assign No f) more | Open => Open end
    end
  end.

Fixpoint all n (f : Nat -> Formula) := match n with Z => Yes | S p => And (f p) (all p f) end.
Fixpoint any n (f : Nat -> Formula) := match n with Z => No | S p => Or (f p) (any p f) end.

Definition fits holes :=
  let sits := fun pigeon hole => Var (plus hole (times pigeon holes)) in
  And (all (S holes) (fun pigeon => any holes (sits pigeon)))
    (all holes (fun hole => all (S holes) (fun one =>
      all one (fun other => Not (And (sits one hole) (sits other hole)))))).

Definition run holes := refute (times holes (S holes)) (fits holes) Done.

Time Eval vm_compute in run (S (S (S (S (S (S Z)))))).
