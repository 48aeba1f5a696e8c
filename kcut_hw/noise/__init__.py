"""A device's noise: its models, the fast engine that samples the Pauli one, and predictions."""
