"""The mean cut to expect under Pauli noise, and from a real device.

A circuit and its problem (`scoring.py`) go into `predict.py`, and a `Prediction` (`result.py`) comes out. Start there.
It picks one of three methods. Two are means over draws of the errors (`sampling.py`), in which each draw is evaluated
by `closed_form.py` or by a shot (`from_shots.py`). The third is Pauli propagation (`propagated.py`). `hardware.py` adds
what published runs say of the model, and `refinement.py` moves angles to the prediction's peak.
"""
