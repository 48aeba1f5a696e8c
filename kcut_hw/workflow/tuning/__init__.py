"""Training on a device: one job a round, and a last one that measures the final angles beside the first.

Start with the experiment in `rounds.py`. `points.py` says which angles a round measures, by the search of
`analysis/ascent.py`. Each round is an ordinary run under one parent folder (`folder.py`), and `result.py` reads them.
"""
