\* Source Pyomo model name=unknown *\

min 
cost:
+7 ONE_VAR_CONSTANT
-4 x(1)
-5 x(2)
+ [
+2 x(1) ^ 2
+2 x(1) * x(2)
+2 x(2) ^ 2
] / 2

s.t.

c_u_cap_:
+1 x(1)
+1 x(2)
<= 2

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x(1) <= +inf
   0 <= x(2) <= +inf
end
