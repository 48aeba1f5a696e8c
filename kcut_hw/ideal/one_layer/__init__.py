"""The mean cut of one layer, in closed form.

Start at `surface.py`: a graph and an ansatz go in, and a function of gamma and beta comes out. `patterns.py` has the
mathematics, and `closed_form.py` sums it over the edges. It extends the formula for MaxCut of Wang, Hadfield, Jiang
and Rieffel (arXiv:1706.02998) to weights, k colours and any mixer that acts on each vertex.
"""
