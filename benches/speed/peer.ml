type value = Function of (value -> value) | Level of int | Stuck of value * value

type normal = Variable of int | Abstraction of normal | Application of normal * normal

let[@inline] apply (f : value) (argument : value) : value =
  match f with Function f -> f argument | _ -> Stuck (f, argument)

let opaque : value -> value -> value = apply

let rec quote (depth : int) : value -> normal = function
  | Function f -> Abstraction (quote (depth + 1) (f (Level depth)))
  | Level level -> Variable (depth - level - 1)
  | Stuck (f, argument) -> Application (quote depth f, quote depth argument)

let rec size (total : int) : normal -> int = function
  | Variable _ -> total + 1
  | Abstraction body -> size (total + 1) body
  | Application (f, argument) -> size (size (total + 1) f) argument

