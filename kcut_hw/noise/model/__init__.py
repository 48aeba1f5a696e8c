"""From a calibration to the channels that follow each gate and each wait.

Start with `gates.py`. `aer.py` gives the full model to Aer, and `pauli.py` its Pauli twirl to everything else.
`restating.py` moves those Pauli channels from a native circuit into its blueprint. For the twirl of relaxation, see
Ghosh, Fowler and Geller (arXiv:1210.5799).
"""
