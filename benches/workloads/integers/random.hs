import Data.Bits

next :: Integer -> Integer
next state = (state * 6364136223846793005 + 1442695040888963407) `mod` 18446744073709551616

isInside :: Integer -> Integer -> Bool
isInside x y = x * x + y * y < 1099511627776

throw :: Integer -> Integer -> Integer -> Integer
throw n state hits =
  if n == 0 then hits
  else if isInside (shiftR state 44) (shiftR state 24 .&. 1048575) then throw (n - 1) (next state) (hits + 1)
  else throw (n - 1) (next state) hits

main :: IO ()
main = print (throw 4000000 1 0)
