\* Problem: m *\

Maximize
 profit: + 3 x + 2 y - z + 0.5 w
\* constant term = 10 *\

Subject To
 cap: + x + y + w - ~r_2 = -50
 low: + x - z >= -2
 tie: + y + z = 1

Bounds
 0 <= ~r_2 <= 56
 0 <= x <= 3
 z free
 -1 <= w <= 4

End
