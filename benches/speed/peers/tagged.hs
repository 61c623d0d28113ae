module Main (main) where

-- A value is a function or an inert term, and each call tests which.
data Value = Function !(Value -> Value) | Level !Int | Stuck !Value Value

apply :: Value -> Value -> Value
apply (Function function) argument = function argument
apply function argument = Stuck function argument
{-# INLINE apply #-}

quote :: Int -> Value -> Normal
quote depth (Function function) = Abstraction (quote (depth + 1) (function (Level depth)))
quote depth (Level level) = Variable (depth - level - 1)
quote depth (Stuck function argument) = Application (quote depth function) (quote depth argument)

convertible :: Int -> Value -> Value -> Bool
convertible !depth (Function left) (Function right) = convertible (depth + 1) (left (Level depth)) (right (Level depth))
convertible _ (Level left) (Level right) = left == right
convertible depth (Stuck f a) (Stuck g b) = convertible depth f g && convertible depth a b
convertible _ _ _ = False

normalForm :: Value -> Normal
normalForm = quote 0

areConvertible :: Value -> Value -> Bool
areConvertible = convertible 0

