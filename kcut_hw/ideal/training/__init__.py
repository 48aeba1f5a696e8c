"""Good angles without noise.

Start at `trainer.py`: a graph, an ansatz and an objective go in, and angles for any depth come out.

- The first layer is searched whole (`first_layer.py`), on the grid of `window.py` and by the climbs of `search.py`.
  `landscape.py` gives that range for a picture.
- Each later layer grows from the one before (`deepening.py`), by the BFGS of `climb.py`.
- A graph that is too large for that takes the angles of a small `donor.py`, since they concentrate (Brandão et al.,
  arXiv:1812.04170), and `refining.py` improves them on its own light cones.

Values that differ by rounding alone count as equal wherever one is chosen, so that the processor decides nothing.
"""
