"""Self-contained HTML pages for runs, studies and resource tables.

A result goes into one of the `make_` functions, and a `Page` of plain data comes out. Start with `page.py`, which
renders that through the templates. The pages only choose and arrange what `wording/` says and `figures/` draws.
"""
