"""A plan is one value that gains its stages when they are asked for: angles, routing, circuit, ideal, prediction.

Every command makes a plan, and reads as much of it as it needs. Start with `noiseless.py` and `device.py`, which
hold the stages, and see `stage.py` for how plans share them. `choosing.py` gives the plan of a request that leaves
something open, and `record.py` all that is stored of a plan before its first shot.
"""
