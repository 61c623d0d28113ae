{-# LANGUAGE MagicHash, UnboxedSums, UnboxedTuples #-}
{-# OPTIONS_GHC -fsimpl-tick-factor=1000 #-}
module Main (main) where

import GHC.Exts

-- Every value is a function, so a call tests nothing. An inert term is a function that accumulates its arguments.
newtype Value = Function (Value -> Value)

data Inert = Level !Int | Stuck Inert Value

apply :: Value -> Value -> Value
apply (Function function) argument = function argument
{-# INLINE apply #-}

-- The unboxed tuple keeps GHC from making this a function of two arguments, so all accumulators have the same code.
accumulator :: Inert -> (# Value #)
accumulator inert = (# Function (\argument -> case noinline accumulator (Stuck inert argument) of (# next #) -> next) #)
{-# NOINLINE accumulator #-}

-- The code pointer and the first field of an evaluated closure. Nothing may be allocated until they have been used.
peek :: Value -> (# Addr#, Addr# #)
peek value = case runRW# (anyToAddr# value) of
  (# _, tagged #) ->
    let closure = int2Addr# (andI# (addr2Int# tagged) (-8#))
     in (# indexAddrOffAddr# closure 0#, indexAddrOffAddr# closure 1# #)
{-# NOINLINE peek #-}

-- The inert term that an evaluated closure holds, if it has the accumulators' code.
recognise :: Addr# -> Value -> (# Inert | (# #) #)
recognise code value = case peek value of
  (# found, field #)
    | isTrue# (eqAddr# found code) -> case addrToAny# field of (# inert #) -> (# inert | #)
    | otherwise -> (# | (# #) #)
{-# NOINLINE recognise #-}

-- Evaluates a value, to an inert term or an abstraction.
view :: Addr# -> Value -> (# Inert | Value #)
view code delayed = case runRW# (seq# delayed) of
  (# _, value #) -> case recognise code value of
    (# inert | #) -> (# inert | #)
    _ -> (# | value #)
{-# INLINE view #-}

quote :: Addr# -> Int -> Value -> Normal
quote code !depth value = case view code value of
  (# inert | #) -> quoteInert code depth inert
  (# | function #) -> case accumulator (Level depth) of
    (# variable #) -> Abstraction (quote code (depth + 1) (apply function variable))

quoteInert :: Addr# -> Int -> Inert -> Normal
quoteInert _ !depth (Level level) = Variable (depth - level - 1)
quoteInert code depth (Stuck function argument) = Application (quoteInert code depth function) (quote code depth argument)

convertible :: Addr# -> Int -> Value -> Value -> Bool
convertible code !depth left right = case view code left of
  (# f | #) -> case view code right of
    (# g | #) -> convertibleInert code depth f g
    _ -> False
  (# | f #) -> case view code right of
    (# | g #) -> case accumulator (Level depth) of
      (# variable #) -> convertible code (depth + 1) (apply f variable) (apply g variable)
    _ -> False

convertibleInert :: Addr# -> Int -> Inert -> Inert -> Bool
convertibleInert _ !_ (Level left) (Level right) = left == right
convertibleInert code depth (Stuck f a) (Stuck g b) = convertibleInert code depth f g && convertible code depth a b
convertibleInert _ _ _ _ = False

withAccumulatorCode :: (Addr# -> result) -> result
withAccumulatorCode use = case accumulator (Level 0) of (# sample #) -> case peek sample of (# code, _ #) -> use code

normalForm :: Value -> Normal
normalForm value = withAccumulatorCode (\code -> quote code 0 value)

areConvertible :: Value -> Value -> Bool
areConvertible left right = withAccumulatorCode (\code -> convertible code 0 left right)

