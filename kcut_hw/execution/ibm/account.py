"""An IBM Quantum account. Every request to the service goes through `Account.ask`."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, TypeVar

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.ibm.deadline import call_within
from kcut_hw.execution.ibm.faults import explain_fault, http_status, wrong_key
from kcut_hw.options.spelling import option

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend, QiskitRuntimeService

T = TypeVar("T")
AccountSource: TypeAlias = "str | QiskitRuntimeService | None"

# Well over the 15 s that the client spends on its own retries.
SECONDS_TO_ANSWER = 60.0


def is_of_client(value: object, kind: str) -> TypeGuard[Any]:
    """Tell whether a value is of a class of IBM's client, without importing that, which takes over a second."""
    return isinstance(value, getattr(sys.modules.get("qiskit_ibm_runtime"), kind, ()))


class NoAccountError(InputError):
    """No account is saved, and none is in the environment."""


class Account:
    """Qiskit's default account, a saved one by name, or a service that is logged in. It logs in on first use."""

    def __init__(self, source: AccountSource = None, instance: str | None = None) -> None:
        if is_of_client(source, "QiskitRuntimeService"):
            self.service = source
        elif source is not None and not isinstance(source, str):
            raise InputError(
                f"An account is a name or a QiskitRuntimeService, not a {type(source).__name__}."
            )
        self.name = source if isinstance(source, str) else None
        self.is_default = source is None
        self.instance = instance
        # The devices opened so far, by name and by whether they offer fractional gates.
        self.devices: dict[tuple[str, bool], IBMBackend] = {}
        # The order in which `least-busy` tries the devices. It is read once, so that related runs share a device.
        self.candidates: dict[bool, list[IBMBackend]] = {}
        self.has_listed_jobs = False

    @cached_property
    def service(self) -> QiskitRuntimeService:
        """The client, logged in."""
        from qiskit_ibm_runtime import QiskitRuntimeService

        # Given a name, the client ignores the QISKIT_IBM_* variables, so nothing is passed unless asked for.
        options = {key: value for key, value in (("name", self.name), ("instance", self.instance)) if value}
        return _request(lambda: QiskitRuntimeService(**options), SECONDS_TO_ANSWER, self._explain_login)

    @property
    def secret(self) -> str:
        """The API key, which is read only to keep it out of messages."""
        return str(self.service.active_account()["token"])

    @property
    def url(self) -> str:
        return str(self.service.active_account()["url"])

    def ask(self, doing: str, call: Callable[[], T], *, extra_seconds: float = 0) -> T:
        """Make requests, within a time limit. `doing` completes "Could not ...".

        Raises:
            ServiceError: if the service fails, refuses or does not answer.
            InputError: if there is no account, or its key is wrong.
        """
        secret = self.secret
        return _request(call, SECONDS_TO_ANSWER + extra_seconds, lambda e: explain_fault(e, doing, secret))

    def list_instances(self) -> list[dict[str, Any]]:
        """Give the `crn`, `name`, `plan` and `pricing_type` of each instance that the account can see."""
        return list(self.ask("list the account's instances", self.service.instances))

    def _explain_login(self, error: Exception) -> KcutError:
        from qiskit_ibm_runtime.accounts import AccountNotFoundError, InvalidAccountError
        from qiskit_ibm_runtime.exceptions import IBMInputValueError

        # Neither a name nor the client's text is repeated: a key may have been pasted in the wrong place.
        if isinstance(error, AccountNotFoundError) and self.name:
            return InputError(f"No saved account has that name. Saved: {', '.join(saved_names()) or 'none'}.")
        if isinstance(error, AccountNotFoundError) or (isinstance(error, OSError) and error.filename):
            return NoAccountError(
                "No IBM Quantum account was found. Set QISKIT_IBM_TOKEN to your API key, "
                "or save it with QiskitRuntimeService.save_account()."
            )
        if isinstance(error, IBMInputValueError):
            return InputError(
                f"The account has no such instance. "
                f"Check {option('instance')}, QISKIT_IBM_INSTANCE or the saved account."
            )
        if type(error) is json.JSONDecodeError:
            return InputError(
                "~/.qiskit/qiskit-ibm.json is not valid JSON. Repair it, or save the account again."
            )
        if http_status(error) in (400, 401, 403):
            return wrong_key()
        fault = explain_fault(error, "log in", "")
        if getattr(fault, "passing", False):
            return fault
        if isinstance(error, InvalidAccountError | ValueError) and not error.__cause__:
            return InputError(
                "The account's key, channel or address is malformed. Check it, or save it again."
            )
        return KcutError(f"Could not log in to IBM's service ({http_status(error) or type(error).__name__}).")


def saved_names() -> list[str]:
    """Give the names of the accounts that Qiskit has saved, or none if their file cannot be read."""
    from qiskit_ibm_runtime import QiskitRuntimeService
    from qiskit_ibm_runtime.accounts import InvalidAccountError

    with suppress(OSError, ValueError, LookupError, InvalidAccountError):
        return sorted(QiskitRuntimeService.saved_accounts())
    return []


def _request(call: Callable[[], T], seconds: float, explain: Callable[[Exception], KcutError]) -> T:
    """Make a call within a time limit, and turn whatever it raises into one of our errors with `explain`."""

    def explained() -> T:
        # This runs in the request's own thread, where no exception of the caller's joins the chain of causes.
        try:
            return call()
        except KcutError:
            raise
        except Exception as error:
            # Without its cause, a traceback cannot show the key either.
            raise explain(error) from None

    try:
        return call_within(seconds, explained)
    except TimeoutError:
        raise explain(TimeoutError()) from None
