"""A grid of runs that share work, resume after any stop, and spread over workers.

In goes a TOML file (`file.py`, `grid.py`), and out come run folders and a table (`table.py`). Start with `running.py`.
`cells.py` makes a request of each place in the grid, `sharing.py` turns the missing cells into tasks, by the keys of
their plans' stages, and `tasks.py` holds what a task calls. `paid.py` looks after the cells on real devices.
"""
