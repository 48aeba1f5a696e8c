"""Which ansatz to run on a device: the kept edges, and all that `--auto` chooses.

A `ChoiceTask` (`task.py`) goes into `race.py`, and the candidate with the highest predicted mean cut comes out. Start
there. `screening.py` ranks many candidates by estimates, on edges that `sparsification.py` picks together with a
placement, by the search in `annealing.py`. `search_space.py` has what a run stores of all this. Nothing here may see
the optimum or a colouring, and the import rule enforces that.

Phase separators with a part of the edges are studied by Liu, Shaydulin and Safro (arXiv:2205.00118).

A constant that is *set by trial* has no derivation, and no script fits it. Such constants only steer which candidates
are tried, and predictions decide among those. Judge a change to one by the table of `scripts/sparsification.py`.
"""
