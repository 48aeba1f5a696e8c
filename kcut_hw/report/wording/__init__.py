"""Sentences, facts and tables, made from summaries and shared by every form. All of it is plain text.

Start with `parts.py`, which says what facts and tables are, and then `run.py`. `qaoa.py` describes a problem, an
ansatz, a circuit and a prediction, `scores.py` single values, and `sources.py` where numbers come from.
"""
