"""No wrong circuit leaves the compiler.

A native circuit, its readout map and the ansatz go in, and `WrongCircuitError` comes out if they differ. Start with
`algebraic.py`, which compares phase polynomials (Amy, Maslov and Mosca, arXiv:1303.2042) at any size, with
`gates.py` and `phases.py`. `simulated.py` serves Qiskit's circuits where they are small.
"""
