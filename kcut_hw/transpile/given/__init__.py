"""A circuit and a readout map that the user brought.

Start with `loading.py`, which reads and names them. `readout.py` holds the map against the graph, and `adoption.py`
puts the circuit on a device.
"""
