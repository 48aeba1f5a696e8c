"""Readers of graph files.

In go a file's bytes, which `document.py` turns into text; out comes a `Listing` of edges, each with its line.
Read `registry.py` first: it tells the format from the content, and is where a new reader is entered. Each
format with a syntax of its own has a module, and `tables/` has those that are only rows of cells. `numbered.py`
and `records.py` hold what several formats share.

NumPy, SciPy and NetworkX read their own arrays, GEXF and sparse6. For the other formats their readers refuse or
misread files that are common, or cannot say on which line a fault is; each module says which.
"""
