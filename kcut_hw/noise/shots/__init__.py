"""The fast engine: exact shots under Pauli noise.

A native circuit and its channels go into `sampler.py`, and bits come out. Start there. Each shot draws its errors
(`draws.py`), works out the noiseless circuit that they make, and runs that on a small state vector (`state.py`), in an
order that keeps it small (`order.py`). There are two ways to that circuit:

- For our router's circuits, errors are pushed to the end as Pauli frames (Knill, arXiv:quant-ph/0410199; `frames.py`).
  That leaves a QAOA circuit on the vertices' levels, with some rotations reversed (`logical.py`, `level_shots.py`).
- Any other circuit is fused into two-qubit blocks (`fusion.py`, `fused_shots.py`), which is far slower.
"""
