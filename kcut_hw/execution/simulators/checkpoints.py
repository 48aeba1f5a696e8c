"""The finished batches of a long simulation, on disk, so that one which is stopped can go on.

Each batch is an NPZ file, which appears whole or not at all and has a checksum of its own. One that is missing or
damaged is simulated again, and gives the same shots.
"""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kcut_hw.arrays import Bools
from kcut_hw.errors import KcutError
from kcut_hw.system.files import write_atomically


@dataclass(frozen=True)
class Checkpoints:
    """The batches of the job with this `tag`. With no `folder`, none is kept."""

    folder: Path | None = None
    tag: str = ""

    def gather(self, shots: int, seed: int, simulate: Callable[[int, int], Bools]) -> Bools:
        """Give all shots of one circuit, whose `seed` tells it from the job's others.

        `simulate(index, first)` gives the batch with that index, which begins with shot number `first`.
        """
        batches: list[Bools] = []
        done = 0
        while done < shots:
            name = f"{self.tag}-{seed}-{done}"
            batch = self._read(name)
            if batch is None:
                batch = simulate(len(batches), done)
                self._write(name, batch)
            batches.append(batch)
            done += len(batch)
        return np.concatenate(batches)

    def _read(self, name: str) -> Bools | None:
        if self.folder is None:
            return None
        # Damage can raise nearly anything. The array has the file's name, so that a misplaced file is not taken.
        with suppress(Exception):
            content = (self.folder / f"{name}.npz").read_bytes()
            return np.asarray(np.load(io.BytesIO(content), allow_pickle=False)[name])
        return None

    def _write(self, name: str, batch: Bools) -> None:
        if self.folder is None:
            return
        content = io.BytesIO()
        np.savez_compressed(content, allow_pickle=False, **{name: batch})
        # This only saves time, so a full disk does not stop the simulation.
        with suppress(OSError, KcutError):
            self.folder.mkdir(exist_ok=True)
            write_atomically(self.folder / f"{name}.npz", content.getvalue())


NO_CHECKPOINTS = Checkpoints()
