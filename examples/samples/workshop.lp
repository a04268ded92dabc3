\ The program of workshop.mps, as a profit to maximise. The optimum is 46, at 4 tables and 3 chairs.
Maximize
 profit: 7 tables + 6 chairs + 4 shelves
Subject To
 wood:   3 tables + 2 chairs + 2 shelves <= 18
 labour:   tables + 2 chairs +   shelves <= 10
 orders:   tables +   chairs             >= 2
Bounds
 shelves <= 5
End
