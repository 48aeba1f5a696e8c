"""Start states, phase separators and mixers as gates, synthesised from the tables of an ansatz.

A graph, an ansatz and angles go into `qaoa.py`, the place to start, and an unrouted circuit comes out. `parts.py`
puts it together from lists of gates (`gates.py`), which come from `start.py`, `separator.py` and `mixer.py`. A phase
separator is a sum of parities (`parities.py`), visited by a short walk of CX gates (`walk.py`), as in Welch et al.
(arXiv:1306.3991). `evolution.py` exponentiates a mixer's generators, and `pauli_network.py` shortens the result.
"""
