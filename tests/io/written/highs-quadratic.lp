\ File written by HiGHS .lp file handler
min
 obj: -4 x -5 y + [ +2 x * x +2 x * y +2 y * y  ]/2  +7
st
 cap: +1 x +1 y <= +2
bounds
end
