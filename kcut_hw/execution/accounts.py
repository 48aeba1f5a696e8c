"""Accounts, and the provider of a stored run.

Outside this package an `Account` is only made, as `Account(name_or_service, instance)`, and handed on. It logs in
when it is first used, so making one needs no network.
"""

from typing import Any

from kcut_hw.execution.ibm.account import Account, NoAccountError, saved_names
from kcut_hw.execution.ibm.devices import FRACTIONAL_GATES
from kcut_hw.execution.ibm.provider import IbmProvider
from kcut_hw.execution.job import Destination
from kcut_hw.execution.provider import Provider
from kcut_hw.transpile.device import Calibration

__all__ = ["Account", "NoAccountError", "recall_account", "reopen_provider"]


def recall_account(account: Account, destination: Destination | None) -> Account:
    """Give the saved account that a run was sent with, unless the user has named another, or it is gone."""
    if account.is_default and destination and destination.account and destination.account in saved_names():
        return Account(destination.account, account.instance)
    return account


def reopen_provider(
    account: Account, destination: Destination, name: str, calibration: Calibration, settings: dict[str, Any]
) -> Provider:
    """Give the provider of a stored run, from its device's name and calibration and its profile's settings.

    No request is made.
    """
    fractional = any(gate.name in FRACTIONAL_GATES for gate in calibration.gates)
    return IbmProvider(account, name, fractional, settings, destination)
