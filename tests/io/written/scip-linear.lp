\ SCIP STATISTICS
\   Problem name     : src.lp
\   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
\   Constraints      : 3
Maximize
 Obj: +3 x +2 y -1 z +0.5 w +10
Subject to
 cap: +1 x +1 y +1 w <= +6
 low: +1 x -1 z >= -2
 tie: +1 y +1 z = +1
Bounds
 0 <= x <= 3
 z free
 -1 <= w <= 4
End
