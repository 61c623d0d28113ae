data Normal = Variable !Int | Abstraction !Normal | Application !Normal !Normal

size :: Int -> Normal -> Int
size !total (Variable _) = total + 1
size !total (Abstraction body) = size (total + 1) body
size !total (Application function argument) = size (size (total + 1) function) argument

opaque :: Value -> Value -> Value
opaque = apply
{-# NOINLINE opaque #-}

main :: IO ()
