(* Runs a program whose flags and input are unknown. All the work is in the branches of inert matches, on numbers
   that end in an inert call. *)
Inductive Nat := Z | S (p : Nat).
Inductive Flag := On | Off.
Inductive Flags := Nil | Cons (flag : Flag) (rest : Flags).

Fixpoint plus m n := match m with Z => n | S p => S (plus p n) end.
Fixpoint times m n := match m with Z => Z | S p => plus n (times p n) end.
Fixpoint minus m n {struct n} := match n with Z => m | S q => match m with Z => Z | S p => minus p q end end.
Fixpoint iterate n (f : Nat -> Nat) x := match n with Z => x | S p => iterate p f (f x) end.

(* Counts up by one, and starts again from zero after four. *)
Definition turn n := match minus n (S (S (S Z))) with Z => S n | S _ => Z end.

(* Adds a square and takes it away again, which computes since the unknown comes last. *)
Definition detour size x := minus (plus (times size size) x) (times size size).

Definition finish size input := plus (iterate size turn Z) (iterate size (detour size) (plus input input)).

Fixpoint explore flags size step input :=
  match flags with
  | Nil => finish size input
  | Cons flag rest =>
    match flag with
    | On => explore rest (plus step size) (S step) input
    | Off => explore rest size (S (S step)) input
    end
  end.

Definition five := S (S (S (S (S Z)))).
Definition start := times five (times five (S (S Z))).

Time Eval vm_compute in
  fun a b c d e input => explore (Cons a (Cons b (Cons c (Cons d (Cons e Nil))))) start (S Z) input.
