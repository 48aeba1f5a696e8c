"""Jobs that are sampled on this machine, free of charge.

Start with `simulator.py`, which chooses between two engines. `aer.py` runs IBM's Sampler on Qiskit Aer under the full
noise model, and `fast.py` samples that model's Pauli twirl with `noise/`. Both keep the batches of a long simulation
with `checkpoints.py`. `own_noise.py` holds a `NoiseModel` that came with the user's backend.
"""
