"""Noiseless values and training. Nothing here needs Qiskit.

Start at `evaluation.py`, which gives the mean cut at given angles by the cheapest method that fits `limits.py`:

- `one_layer/`: a closed form at p=1, for a graph of any size;
- `statevector/`: the state of the whole graph, or of each edge's light cone, at any depth;
- `contraction.py`: each light cone as a tensor network, which suits trees and rings;
- `propagated.py`: Pauli propagation, the only one that is not exact.

`training/` finds the angles that maximise an `objective.py`: the mean cut, or its CVaR (`cvar.py`). QAOA is that of
Farhi, Goldstone and Gutmann (arXiv:1411.4028).

Inside this package, angles are an array with a row of gammas above a row of betas, and a column for each layer.
"""
