"""QAOA for weighted MAX k-CUT on IBM quantum devices."""
