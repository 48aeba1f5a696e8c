"""The former home of `natural_gamma`."""

from kcut_hw.ideal.weights import natural_gamma

__all__ = ["natural_gamma"]
