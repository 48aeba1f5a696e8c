"""What there is to say about each result: numbers, and typed reasons where there is none. Nothing here is a sentence.

Start with `run.py`. `study.py` sums up a study, and `resources.py` a resource table. `scores.py` has the one rule by
which two values are told apart.
"""
