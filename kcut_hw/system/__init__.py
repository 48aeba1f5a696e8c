"""The machine: cores, memory, threads, forks, safe writes, the disk cache and compiled kernels.

Start with `machine.py`, which says what this process may use, and `threads.py`, which uses it. `files.py` reads and
writes safely, `keyed.py` is the disk cache, and `kernels/` compiles hot loops. Nothing here knows of graphs.
"""
