"""What there is to route, and on what.

In go a graph's structure, an ansatz and a calibration. Out comes a `NetworkSpec`: the chip with its error rates, and
the terms that a `Network` must show. Read `terms.py` first, which defines the words. The phase separator is treated as
a phase polynomial, as by Amy, Azimzadeh and Mosca (arXiv:1712.01859).
"""
