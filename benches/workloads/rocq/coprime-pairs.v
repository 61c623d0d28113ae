(* Counts the pairs of numbers that have no common divisor, by Euclid's subtractions, in unary. *)
Inductive Nat := Z | S (p : Nat).
Inductive Bits := Done | Zero (p : Bits) | One (p : Bits).

Fixpoint plus m n := match m with Z => n | S p => S (plus p n) end.
Fixpoint times m n := match m with Z => Z | S p => plus n (times p n) end.
Fixpoint minus m n := match m with Z => Z | S p => match n with Z => m | S q => minus p q end end.
Fixpoint increment x := match x with Done => One Done | Zero p => One p | One p => Zero (increment p) end.

(* The first argument bounds the number of subtractions. *)
Fixpoint gcd bound m n :=
  match bound with
  | Z => m
  | S rest =>
    match minus m n with
    | Z => match minus n m with Z => m | S d => gcd rest m (S d) end
    | S d => gcd rest (S d) n
    end
  end.

Fixpoint count_row m n count :=
  match n with
  | Z => count
  | S p => match minus (gcd m m n) (S Z) with Z => count_row m p (increment count) | S _ => count_row m p count end
  end.
Fixpoint count_rows m count := match m with Z => count | S p => count_rows p (count_row m m count) end.

Definition five := S (S (S (S (S Z)))).
Definition twenty := times five (S (S (S (S Z)))).

Time Eval vm_compute in count_rows (times twenty twenty) Done.
