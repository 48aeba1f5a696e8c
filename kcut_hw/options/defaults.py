"""What a request means where it is silent. These name run folders, so none of them may ever change."""

from typing import Final

LAYERS: Final = 1
PROFILE: Final = "default"
SEED: Final = 0
SHOTS: Final = 4000
ENGINE: Final = "auto"
NOISE_SCALE: Final = 1.0
ROUNDS: Final = 3
