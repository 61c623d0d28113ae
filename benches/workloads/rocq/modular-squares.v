(* Iterates x ↦ x² + 3 modulo 2^width − 1, in binary, and gives the lowest bits. *)
Inductive Nat := Z | S (p : Nat).
Inductive Bits := Done | Zero (p : Bits) | One (p : Bits).

Fixpoint plus m n := match m with Z => n | S p => S (plus p n) end.
Fixpoint times m n := match m with Z => Z | S p => plus n (times p n) end.
Fixpoint iterate n (f : Bits -> Bits) x := match n with Z => x | S p => iterate p f (f x) end.

Fixpoint increment x := match x with Done => One Done | Zero p => One p | One p => Zero (increment p) end.

Fixpoint add x y {struct x} :=
  match x with
  | Done => y
  | Zero p => match y with Done => x | Zero q => Zero (add p q) | One q => One (add p q) end
  | One p => match y with Done => x | Zero q => One (add p q) | One q => Zero (add_carry p q) end
  end
with add_carry x y {struct x} :=
  match x with
  | Done => increment y
  | Zero p => match y with Done => One p | Zero q => One (add p q) | One q => Zero (add_carry p q) end
  | One p => match y with Done => increment x | Zero q => Zero (add_carry p q) | One q => One (add_carry p q) end
  end.

Fixpoint multiply x y :=
  match x with Done => Done | Zero p => Zero (multiply p y) | One p => add y (Zero (multiply p y)) end.

Fixpoint low n x :=
  match n with Z => Done | S m => match x with Done => Done | Zero p => Zero (low m p) | One p => One (low m p) end end.
Fixpoint high n x :=
  match n with Z => x | S m => match x with Done => Done | Zero p => high m p | One p => high m p end end.
Definition wrap width x := add (low width x) (high width x).

Definition step width x := wrap width (wrap width (add (multiply x x) (One (One Done)))).

Definition five := S (S (S (S (S Z)))).
Definition twenty := times five (S (S (S (S Z)))).

Definition run width rounds := low twenty (iterate rounds (step width) (One Done)).

Time Eval vm_compute in run (times twenty twenty) (times twenty twenty).
