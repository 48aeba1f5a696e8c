"""Results for people to read.

In go the results of `workflow/`. Start with `summary/run.py`: a summary holds the numbers that a reader needs, and
typed reasons where there is none. `wording/` makes sentences and tables of a summary, and `figures/` draws it.
`terminal/`, `pages/` and `notebook.py` only choose and arrange those. `reporting.py`, `resource_files.py` and
`landscape.py` write files. Users' text passes through `text.py`, and so stays text.
"""
