"""Machine code on disk. Any number of processes may read, write and remove these files at once."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4


@dataclass(frozen=True)
class CodeFile:
    """One kernel's code for one signature: a data file, and an index file with its checksum.

    Attributes:
        folder: it serves the modules of one folder of one install, even under a shared NUMBA_CACHE_DIR.
        toolchain: the fingerprint of Python and the compiler. One checkout may be used with several.
        source: the fingerprint of the kernel.
        variant: the fingerprint of the signature and the processor.
    """

    folder: Path
    module: Path
    kernel: str
    toolchain: str
    source: str
    variant: str

    def read(self) -> bytes | None:
        """Give the code if it is whole. Damaged machine code would crash the process, or miscount."""
        with suppress(OSError):
            code = self._path("nbc").read_bytes()
            if self._path("nbi").read_bytes() == self._checksum(code):
                return code
        return None

    def write(self, code: bytes) -> None:
        for suffix, content in ("nbc", code), ("nbi", self._checksum(code)):
            draft = self._path(f"{uuid4().hex[:8]}.{suffix}")
            try:
                draft.write_bytes(content)
                draft.replace(self._path(suffix))
            finally:
                draft.unlink(missing_ok=True)

    def remove_outdated(self, defined: set[str]) -> None:
        """Remove the code of this kernel's older sources, of modules that are gone, and of kernels not `defined`."""
        for path in self.folder.glob("*.*.nb[ci]"):
            module, kernel, *rest = path.name.split(".")
            if module != self.module.stem:
                is_outdated = not self.module.with_stem(module).exists()
            elif kernel != self.kernel:
                is_outdated = kernel not in defined
            else:
                is_outdated = rest[0] == self.toolchain and rest[1] != self.source
            if is_outdated:
                with suppress(OSError):
                    path.unlink()

    def _path(self, suffix: str) -> Path:
        parts = self.module.stem, self.kernel, self.toolchain, self.source, self.variant, suffix
        return self.folder / ".".join(parts)

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self._path("nbc").name.encode() + code).hexdigest().encode()
