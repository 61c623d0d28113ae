(* Every value is a function, so a call tests nothing. An inert term is a function that accumulates its arguments. *)
type value = Obj.t

external value : 'a -> value = "%identity"
external cast : value -> 'a = "%identity"

type inert = Level of int | Stuck of inert * value

(* This is how ocamlopt lays out an accumulator. Other closures are told from one by their code. *)
type closure = { code : value; arity : value; accumulator : value; inert : inert }

let[@inline never] rec accumulator (inert : inert) : value =
  Sys.opaque_identity (value (fun (argument : value) -> accumulator (Stuck (inert, argument))))

let sample : value = accumulator (Level 0)

let rec quote (depth : int) (f : value) : normal =
  if (cast f : closure).code == (cast sample : closure).code then quote_inert depth (cast f : closure).inert
  else Abstraction (quote (depth + 1) ((cast f : value -> value) (accumulator (Level depth))))

and quote_inert (depth : int) : inert -> normal = function
  | Level level -> Variable (depth - level - 1)
  | Stuck (f, argument) -> Application (quote_inert depth f, quote depth argument)

