"""What the circuit is, as tables of numbers and without Qiskit.

Names and k go into `ansatz.py`, the place to start, and an `Ansatz` comes out: an `Encoding`, a `Mixer`, and whether a
vertex is fixed. `instance.py` applies it to a graph. The named ones are rows of `encodings.py` and `mixers.py`, and
come from the paper of docs/paper.md. Builders, router, simulators and decoder read the tables, and never a name.
What a user brings is read by `own_mixers.py` and `listed_edges.py`.
"""
