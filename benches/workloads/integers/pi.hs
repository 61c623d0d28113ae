spigot :: Integer -> Integer -> Integer -> Integer -> Integer -> Integer -> Integer
spigot sum n i q r t =
  if n == 0 then sum else
  let u = 3 * (3 * i + 1) * (3 * i + 2); digit = (q * (27 * i - 12) + 5 * r) `div` (5 * t)
  in spigot (sum + digit) (n - 1) (i + 1) (q * (10 * i * (2 * i - 1))) (10 * u * (q * (5 * i - 2) + r - digit * t)) (t * u)

main :: IO ()
main = print (spigot 0 15000 2 1 180 60)
