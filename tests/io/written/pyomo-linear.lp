\* Source Pyomo model name=unknown *\

max 
profit:
+10 ONE_VAR_CONSTANT
+3 x
+2 y
-1 z
+0.5 w

s.t.

r_l_cap_:
+1 x
+1 y
+1 w
>= -50

r_u_cap_:
+1 x
+1 y
+1 w
<= 6

c_l_low_:
+1 x
-1 z
>= -2

c_e_tie_:
+1 y
+1 z
= 1

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x <= 3
   0 <= y <= +inf
   -inf <= z <= +inf
   -1 <= w <= 4
end
