"""From an ansatz on a graph to a circuit that a device can run.

A `RoutingTask` goes into `routing.py`, without angles, and `binding.py` makes a `Compiled` circuit of that routing
and some angles. Read those two first. `describe.py` reads a backend, `usable.py` finds its working part, and
`profile.py` reads the settings. `router/` is our router and `stock.py` Qiskit's (SABRE, arXiv:1809.02573).
`lowering/` makes gates native, and `check/` proves the result. `given/` takes a circuit of the user's own.
"""
