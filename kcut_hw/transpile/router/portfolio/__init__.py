"""The searches as an algorithm portfolio: placements, and a race in which those that fall behind get no more work.

A `NetworkSpec` and a seed go into `budget.solve_spec`, and priced networks come out, the best first. Read `searches.py`
first, then `race.py`. A new search is a package beside `parity/`, with a subclass of `Heuristic` and a class with
`run`; its numbers go in `heuristics.py`, and its row in `searches.SEARCHES`.

See Gomes and Selman, "Algorithm portfolios" (2001), and for the placements Kirkpatrick, Gelatt and Vecchi,
"Optimization by simulated annealing" (1983).
"""
