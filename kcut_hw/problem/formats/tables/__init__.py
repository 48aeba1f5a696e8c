"""Files that are rows of cells and do not say what they hold: edge lists, matrices, rudy and adjacency lists.

In goes a `Document`; out comes a `Listing`. Read `kinds.py` first, which tells the kinds apart, and then `table.py`,
which splits the text into rows. For `edgelist.py`, `layout.py` finds the header and `checks.py` looks for signs of a
misreading. A file is read as what it proves to be. Where two readings remain, an error or a notice names both, and
the option that settles it. There is no standard to follow, only the habits of spreadsheets, pandas, NumPy, NetworkX,
SNAP, KONECT and Rinaldi's generator rudy.
"""
