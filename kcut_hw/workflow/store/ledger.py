"""`job.json`: what is known of a run's job. The tag in `run.json` can bring all of it back."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from kcut_hw.execution.provider import ENDED
from kcut_hw.workflow.store.folder import JOB, write_durably


class Ledger(BaseModel):
    """The state of the job. This class is the file's format, and nothing else.

    Attributes:
        in_doubt: a request may have gone out, and neither a job nor its absence has been seen since.
        failed_at: when that request ended in an error, in seconds since 1970. None if its end was not seen.
        duplicates: the status of each further job that the client's retries made.
        superseded: lost jobs that cost nothing, and in whose place this one was sent.
        qpu_seconds, qpu_resource_units: charged for the job and its duplicates, in the units that IBM gave.
        timestamps: when the job was created, started running and finished.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: Literal[1]
    in_doubt: bool = False
    failed_at: float | None = None
    job_id: str | None = None
    status: str | None = None
    reason: str | None = None
    duplicates: dict[str, str] = {}
    superseded: tuple[str, ...] = ()
    qpu_seconds: float | None = None
    qpu_resource_units: float | None = None
    timestamps: dict[str, str] = {}

    @property
    def is_billed(self) -> bool:
        return self.qpu_seconds is not None or self.qpu_resource_units is not None

    @property
    def live_duplicates(self) -> list[str]:
        return [job_id for job_id, status in self.duplicates.items() if status not in ENDED]


BLANK = Ledger(format=1)


def read_ledger(folder: Path) -> Ledger | None:
    """Give a blank ledger if there is no file yet, and None if the file is damaged."""
    try:
        return Ledger.model_validate_json((folder / JOB).read_bytes())
    except FileNotFoundError:
        return BLANK
    except (OSError, ValidationError):
        return None


def update_ledger(folder: Path, **changes: object) -> None:
    """Change some fields. The caller holds the folder."""
    old = read_ledger(folder)
    new = (old or BLANK).model_copy(update=changes)
    if new != old:
        write_durably(folder / JOB, new.model_dump_json(indent=1).encode())
