"""Pauli propagation: the mean of an observable after a circuit, by taking it backwards through the gates.

Start at `estimate.py`, which takes a program and diagonal observables, and gives their means with an estimate of the
error. `program.py` makes the program from Pauli rotations and Pauli channels. For each observable, `cone.py` finds and
orders what it meets, `schedule.py` writes that as masks of bits, and `terms.py` runs them. `bits.py` has their algebra.

The method is that of Begusic, Gray and Chan (arXiv:2308.05077). Terms that cannot reach a mean other than 0 are pruned
as by Nemkov, Kiktenko and Fedorov (arXiv:2304.03787). Channels are split into the factors of van den Berg, Minev,
Kandala and Temme (arXiv:2201.09866). Work is counted in nanoseconds of one core, at rates that were set by timing.
"""
