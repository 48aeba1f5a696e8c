"""What the beam searches share.

A `Query` and a `Heuristic` go into every search, and a network comes out: read `query.py` first, then `heuristic.py`.
Each step of a search offers candidates to the pool of `pool.py`, which merges those that reach the same state, by hash,
and keeps the best. `steiner.py` measures how far apart wires are, and `tables.py` tabulates exact distances.

The kernels are compiled by Numba and may not allocate. So each takes one named tuple with all the arrays that it works
on, and a counter is an array of one number.
"""
