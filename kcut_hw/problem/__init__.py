"""A weighted graph and k: what is to be solved, with nothing quantum in it.

In goes a file, a generator's description or a Python object; out comes a `Graph`, which with k is a `Problem`.
Read `graph.py` first, and then `sources.py`. Every source is turned into a `Listing` of edges as they were
written: files by `formats/`, objects by `objects.py` and data frames by `frames.py`. `simplify.py` then makes a
simple graph of that, by one set of rules. The labels, and the order of vertices and edges, name a run's folder, so
a reader must keep them as they are.

`optimum/` finds the best cut. Nothing else here imports it, so code that must not know the answer can use the rest.
The problem is as in Fuchs, Bassa and Lien, "Encodings of the weighted MAX k-CUT on qubit systems".
"""
