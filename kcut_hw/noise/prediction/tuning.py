"""The former place of `refinement.py`."""

from kcut_hw.noise.prediction.refinement import refine_angles

__all__ = ["refine_angles"]
