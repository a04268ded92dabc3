*<meta creator='lp_solve v5.5'>
*<meta rows=3>
*<meta columns=4>
*<meta equalities=1>
*<meta integers=0>
*<meta origsense='MIN'>
*
NAME                  
ROWS
 N  R0      
 L  cap     
 G  low     
 E  tie     
COLUMNS
    x         R0        3.0000000000   cap       1.0000000000
    x         low       1.0000000000
    y         R0        2.0000000000   cap       1.0000000000
    y         tie       1.0000000000
    z         R0        -1.000000000   low       -1.000000000
    z         tie       1.0000000000
    w         R0        0.5000000000   cap       1.0000000000
RHS
    RHS       R0        10.000000000   cap       6.0000000000
    RHS       low       -2.000000000   tie       1.0000000000
BOUNDS
 UP BND       x         3.0000000000
 FR BND       z       
 LO BND       w         -1.000000000
 UP BND       w         4.0000000000
ENDATA
