"""From shots to approximation ratios with error bars.

Start at `measurement.py`, which reads all that a run reports from a job's samples. Its steps are:

    counts.py         a user's counts, in any of Qiskit's forms, as shots
    decode.py         bits to colours and cuts, in bounded memory
    estimate.py       the one way from shots to a standard error
    mitigation.py     readout errors undone by M3
    cvar.py           the mean of the best shots
    extrapolation.py  the mean at zero noise
    polishing.py      the shots after local search
    bit_order.py      whether a user's readout map fits the shots
    score.py          cuts as ratios, and verdicts
    remarks.py        why a value is missing, and what else a reader must know

`predicted.py` and `resources.py` score and rank predictions in the same terms. `ascent.py` is the optimiser of `tune`.
"""
