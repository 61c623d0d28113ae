(* A value is a function or an inert term, and each call tests which. *)
type value = Function of (value -> value) | Level of int | Stuck of value * value

let[@inline] apply (f : value) (argument : value) : value =
  match f with Function f -> f argument | _ -> Stuck (f, argument)

let opaque : value -> value -> value = apply

let rec quote (depth : int) : value -> normal = function
  | Function f -> Abstraction (quote (depth + 1) (f (Level depth)))
  | Level level -> Variable (depth - level - 1)
  | Stuck (f, argument) -> Application (quote depth f, quote depth argument)

