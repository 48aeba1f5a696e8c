"""What the commands print.

A result goes into one of the `show_` functions, and something that Rich can print comes out. Start with `results.py`.
These functions only choose and arrange what `wording/` says, and `parts.py` hands that to Rich.
"""
