\* m *\
Maximize
OBJ: 0.5 w + 3 x + 2 y - z
Subject To
cap: w + x + y <= 6
low: x - z >= -2
tie: y + z = 1
Bounds
 -1 <= w <= 4
 x <= 3
 z free
End
