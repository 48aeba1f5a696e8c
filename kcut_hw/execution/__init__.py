"""Sampler jobs on simulators and devices."""
