"""The machine: cores, memory, threads, forks, safe writes, the disk cache and compiled kernels.

Start with `machine.py`, which says what this process may use. Nothing here knows of graphs or circuits.
"""
