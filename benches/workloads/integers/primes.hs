isPrime :: Integer -> Integer -> Bool
isPrime divisor n = if divisor * divisor > n then True else if n `mod` divisor == 0 then False else isPrime (divisor + 1) n

total :: Integer -> Integer -> Integer
total n sum = if n < 2 then sum else if isPrime 2 n then total (n - 1) (sum + n) else total (n - 1) sum

main :: IO ()
main = print (total 600000 0)
