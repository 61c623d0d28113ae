module Main (main) where

data Value = Function !(Value -> Value) | Level !Int | Stuck !Value Value

data Normal = Variable !Int | Abstraction !Normal | Application !Normal !Normal

apply :: Value -> Value -> Value
apply (Function function) argument = function argument
apply function argument = Stuck function argument
{-# INLINE apply #-}

opaque :: Value -> Value -> Value
opaque = apply
{-# NOINLINE opaque #-}

quote :: Int -> Value -> Normal
quote depth (Function function) = Abstraction (quote (depth + 1) (function (Level depth)))
quote depth (Level level) = Variable (depth - level - 1)
quote depth (Stuck function argument) = Application (quote depth function) (quote depth argument)

size :: Int -> Normal -> Int
size !total (Variable _) = total + 1
size !total (Abstraction body) = size (total + 1) body
size !total (Application function argument) = size (size (total + 1) function) argument

convertible :: Int -> Value -> Value -> Bool
convertible !depth (Function left) (Function right) = convertible (depth + 1) (left (Level depth)) (right (Level depth))
convertible _ (Level left) (Level right) = left == right
convertible depth (Stuck f a) (Stuck g b) = convertible depth f g && convertible depth a b
convertible _ _ _ = False

main :: IO ()
