"""The user's word on a quote."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kcut_hw.errors import InputError
from kcut_hw.options.option import Options
from kcut_hw.system.wording import format_seconds
from kcut_hw.workflow.paid.quote import Quote


@dataclass(frozen=True)
class Consent:
    """What the user allows. `confirm` decides on a quote; without it, `yes` does.

    `resend` adds to the quote the runs whose jobs are lost and provably cost nothing.
    """

    yes: bool = False
    confirm: Callable[[Quote], bool] | None = None
    resend: bool = False

    @classmethod
    def of(cls, options: Options) -> "Consent":
        return cls(options["yes"], options["confirm"], options["resend"])

    def require(self, quote: Quote) -> None:
        """Raise an `InputError` unless the user agrees to the quote."""
        answer = self.yes if self.confirm is None else self.confirm(quote)
        # Only True will do: a callback that hands on the answer "no" as text must not spend anything.
        if isinstance(answer, bool | np.bool_) and answer:
            return
        if self.confirm:
            raise InputError("Not confirmed, so nothing was sent.")
        raise InputError(
            f"This would use about {format_seconds(quote.seconds)} of QPU time, and {quote.ceiling:,} s at most. "
            "Nothing was sent: pass yes=True, or a confirm function."
        )
