(* Inserts pseudo-random words of 20 bits into a red-black tree, and takes a checksum that depends on their order. *)
Inductive Nat := Z | S (p : Nat).
Inductive Word := Done | Zero (p : Word) | One (p : Word).
Inductive Order := Less | Same | More.
Inductive Tree := Leaf | Red (a : Tree) (x : Word) (b : Tree) | Black (a : Tree) (x : Word) (b : Tree).

Fixpoint plus m n := match m with Z => n | S p => S (plus p n) end.
Fixpoint times m n := match m with Z => Z | S p => plus n (times p n) end.
Fixpoint zeros n := match n with Z => Done | S p => Zero (zeros p) end.

(* A sum is as long as the shorter of the two words. *)
Fixpoint add x y {struct x} :=
  match x with
  | Done => Done
  | Zero p => match y with Done => Done | Zero q => Zero (add p q) | One q => One (add p q) end
  | One p => match y with Done => Done | Zero q => One (add p q) | One q => Zero (add_carry p q) end
  end
with add_carry x y {struct x} :=
  match x with
  | Done => Done
  | Zero p => match y with Done => Done | Zero q => One (add p q) | One q => Zero (add_carry p q) end
  | One p => match y with Done => Done | Zero q => Zero (add_carry p q) | One q => One (add_carry p q) end
  end.
Definition next x := add_carry (add x (Zero (Zero x))) (Zero (Zero (Zero (Zero (Zero (Zero (Zero x))))))).

(* The lowest bit comes first, so a later difference overrules an earlier one. *)
Fixpoint compare x y so_far :=
  match x with
  | Done => so_far
  | Zero p => match y with Done => so_far | Zero q => compare p q so_far | One q => compare p q Less end
  | One p => match y with Done => so_far | Zero q => compare p q More | One q => compare p q so_far end
  end.

Definition balance_left smaller key larger :=
  match smaller with
  | Red a x b =>
    match a with
    | Red c y d => Red (Black c y d) x (Black b key larger)
    | _ => match b with Red c y d => Red (Black a x c) y (Black d key larger) | _ => Black smaller key larger end
    end
  | _ => Black smaller key larger
  end.
Definition balance_right smaller key larger :=
  match larger with
  | Red a x b =>
    match a with
    | Red c y d => Red (Black smaller key c) y (Black d x b)
    | _ => match b with Red c y d => Red (Black smaller key a) x (Black c y d) | _ => Black smaller key larger end
    end
  | _ => Black smaller key larger
  end.
Fixpoint place key tree :=
  match tree with
  | Leaf => Red Leaf key Leaf
  | Red a x b =>
    match compare key x Same with Less => Red (place key a) x b | Same => tree | More => Red a x (place key b) end
  | Black a x b =>
    match compare key x Same with
      Less => balance_left (place key a) x b | Same => tree | More => balance_right a x (place key b)
    end
  end.
Definition blacken tree := match tree with Red a x b => Black a x b | _ => tree end.

Fixpoint fill n key tree := match n with Z => tree | S p => fill p (next key) (blacken (place key tree)) end.
Fixpoint checksum tree sum :=
  match tree with
  | Leaf => sum
  | Red a x b => checksum b (add x (add (Zero sum) (checksum a sum)))
  | Black a x b => checksum b (add x (checksum a sum))
  end.

Definition five := S (S (S (S (S Z)))).
Definition twenty := times five (S (S (S (S Z)))).

Definition run size := checksum (fill size (zeros twenty) Leaf) (zeros twenty).

Time Eval vm_compute in run (times five (times twenty (times twenty twenty))).
