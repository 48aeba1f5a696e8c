"""The keywords of a public function follow from the option table."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args

from kcut_hw.options.option import check_options, list_options

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_options(function: Function) -> Function:
    """Decorate a function whose last parameter is `**options: Unpack[SomeOptions]`.

    It then gets a checked value, or the default, for every option of that class, and `help()` shows each of them.
    """
    (group,) = get_args(function.__annotations__["options"])
    declared = list_options(group)
    signature = _spell_out(inspect.signature(function), group)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        own = {name: value for name, value in given.items() if name not in declared}
        return function(**own, **check_options(group, given))

    helps = "".join(f"\n    {keyword}: {option.help}" for keyword, option in declared.items())
    call.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:{helps}"
    call.__signature__ = signature  # type: ignore[attr-defined]
    return cast(Function, call)


def _spell_out(signature: inspect.Signature, group: Any) -> inspect.Signature:
    """Put a keyword-only parameter for each option in place of `**options`."""
    *parameters, _ = signature.parameters.values()
    for keyword, option in list_options(group).items():
        default = inspect.Parameter.empty if keyword in group.__required_keys__ else option.default
        parameters.append(inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=default))
    return signature.replace(parameters=parameters)
