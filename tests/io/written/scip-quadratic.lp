\ SCIP STATISTICS
\   Problem name     : srcq.lp
\   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
\   Constraints      : 2
Minimize
 Obj: -4 x -5 y +1 quadobjvar +7
Subject to
 quadobj: -1 quadobjvar + [ +1 x^2 +1 y^2 +1 x * y ] <= +0
 cap: +1 x +1 y <= +2
Bounds
 quadobjvar free
End
