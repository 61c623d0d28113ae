type normal = Variable of int | Abstraction of normal | Application of normal * normal

let rec size (total : int) : normal -> int = function
  | Variable _ -> total + 1
  | Abstraction body -> size (total + 1) body
  | Application (f, argument) -> size (size (total + 1) f) argument

