"""The largest cut that k colours allow, which every ratio is measured against.

In goes a `Problem`; out comes an `Optimum`: a colouring, its cut, and a proof or an upper bound. Read `search.py`
first. It scales the weights to whole numbers (`scaling.py`) and tries ever dearer methods until cut and bound meet:

- `greedy.py`: greedy colouring, and the vertices that can be left until last;
- `branching.py`: Russian doll search (Verfaillie, Lemaitre and Schiex, 1996);
- `annealing.py`: simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983);
- `relaxation.py`: the semidefinite relaxation of Frieze and Jerrum (1997);
- `cpsat.py`: OR-Tools' CP-SAT.

`baselines.py` has the quick classical methods that results stand beside. The budgets of work in these files were set
by trial, so that each method gives up after a few seconds on the graphs in the table of docs/graphs.md.
"""

from kcut_hw.problem.optimum.search import Optimum, find_optimum

__all__ = ["Optimum", "find_optimum"]
