"""Exact simulation at any depth, on the smallest space that holds the state.

Start at `simulator.py`: a graph, an ansatz and a depth go in, and out comes the mean cut with its gradient. The graph
is cut into `pieces.py`, and each is evolved (`evolution.py`) in the space that suits the mixer:

| mixer | one amplitude for each | space | with the help of |
| --- | --- | --- | --- |
| flips | combination of levels | `levels.py` | `vertex.py`, `diagonals.py`, `sweeps.py`, `tiles.py` |
| any other operators | combination of levels | `dense.py` | `levels.py` |
| Grover, on each vertex | orbit of colourings | `partitions.py` | `orbits.py`, `flat.py` |
| Grover, on the graph | value of the cut | `histogram.py` | `orbits.py`, `flat.py` |

Light cones are those of Farhi et al. (arXiv:1411.4028), and the gradient is the adjoint method of Jones and Gacon
(arXiv:2009.02823). The steps of work in each space's estimate were set by timing it on one core.
"""
