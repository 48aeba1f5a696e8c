"""Names for shell completion. Each list is loaded only when it is asked for."""

import click
from click.shell_completion import CompletionItem

COMPLETED = ("backend", "profile", "encoding", "mixer")


def complete_name(ctx: click.Context, option: click.Parameter, start: str) -> list[CompletionItem]:
    """Offer the names that begin with `start`. A profile may also be a file."""
    names = [CompletionItem(name) for name in _list_names(str(option.name)) if name.startswith(start)]
    if option.name == "profile" and not names:
        return [CompletionItem(start, type="file")]
    return names


def _list_names(kind: str) -> list[str]:
    if kind == "backend":
        from kcut_hw.execution.backends import fake_names

        return [*fake_names(), "least-busy"]
    if kind == "profile":
        from kcut_hw.transpile.profile import list_profiles

        return [profile.name for profile in list_profiles()]
    from kcut_hw.ansatz.encodings import ENCODINGS
    from kcut_hw.ansatz.mixers import MIXERS

    return list(ENCODINGS if kind == "encoding" else MIXERS)
