\ File written by HiGHS .lp file handler
max
 obj: +3 x +2 y -1 z +0.5 w  +10
st
 cap: +1 x +1 y +1 w <= +6
 low: +1 x -1 z >= -2
 tie: +1 y +1 z = +1
bounds
 x <= 3
 z free
 -1 <= w <= 4
end
