"""From routed gates to those of a device.

A blueprint goes into `template.py`, the place to start, and comes out as a native circuit that is quick to bind.
`euler.py` spells one qubit's gates, and `rare_gates.py` helps Qiskit on devices whose two-qubit gate is unusual.
`free_angles.py` leaves the angles to Qiskit's parameters. `folding.py` triples a circuit's noise, for extrapolation.
"""
