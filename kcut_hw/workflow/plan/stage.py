"""A stage of a plan: found when it is first asked for, and shared by all plans that agree on what it depends on."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, Self, TypeVar, overload

from kcut_hw.options.table import select_set

Value = TypeVar("Value")

# The stages that some plans have found between them, by key.
Found = dict[Hashable, Any]


class Stage(Generic[Value]):
    """A property of a plan that is found once. Unlike `cached_property`, it makes no thread wait for another."""

    def __init__(
        self, find: Callable[[Any], Value], depends_on: Callable[[Any], Hashable] | None = None
    ) -> None:
        self._find = find
        self._depends_on = depends_on
        self.name = find.__name__
        self.__doc__ = find.__doc__

    def key(self, plan: Any) -> Hashable:
        """Give all that the stage depends on: what it names itself, and the options that the table says change it."""
        assert self._depends_on
        options = select_set(plan.request.options, self.name)
        return self.name, self._depends_on(plan), repr(options)

    def supply(self, plan: Any, value: Value) -> None:
        """Hand a plan the value that was found elsewhere, such as on a study's worker."""
        plan.found[self.key(plan)] = value

    @overload
    def __get__(self, plan: None, owner: type) -> Self: ...

    @overload
    def __get__(self, plan: object, owner: type) -> Value: ...

    def __get__(self, plan: Any, owner: type) -> Self | Value:
        if plan is None:
            return self
        # A stage that names no dependencies is the plan's own.
        known = plan.found if self._depends_on else vars(plan)
        key = self.key(plan) if self._depends_on else self.name
        if key not in known:
            known[key] = self._find(plan)
        value: Value = known[key]
        return value


def shared_stage(depends_on: Callable[[Any], Hashable]) -> Callable[[Callable[[Any], Value]], Stage[Value]]:
    """Declare a stage that plans with the same `found` have in common wherever `depends_on` gives the same."""
    return lambda find: Stage(find, depends_on)
