"""What the public functions give: each type of result, with its JSON, and how it is read from a plan or from shots.

Start with `noiseless.py`, whose `Inspection` most others extend. `building.py`, `compilation.py`, `predicting.py` and
`resources.py` read a plan, and `run.py` reads shots. `display.py` gives them all their forms in a notebook.
"""
