"""What the declaration of an option holds, and how the options of a command are listed and checked."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

from kcut_hw.errors import InputError
from kcut_hw.options.kinds import Kind
from kcut_hw.options.spelling import option

# Checked values, by keyword.
Options: TypeAlias = Mapping[str, Any]


class Naming(Enum):
    """How an option enters the name of a run folder.

    The same name finds the same folder, and so keeps a job from being paid for twice. A new option that changes
    a job takes `IF_SET`, which leaves all released names as they are.
    """

    # It changes no job.
    NEVER = auto()
    # Under its keyword, unless it is at its default. Its value is then also stored with the run.
    IF_SET = auto()
    # Under its keyword, whatever its value.
    ALWAYS = auto()
    # Through what it stands for, such as the tables of an encoding. `workflow/store/identity.py` spells those out.
    BY_CONTENT = auto()


class StudyKey(NamedTuple):
    """The key of a study file that sets an option. If it `is_axis`, it lists values, and each gets cells of its own."""

    name: str
    is_axis: bool = True


@dataclass(frozen=True)
class Option:
    """All that is to be said of one option.

    Attributes:
        kind: the values that it takes. It also takes None if that is its default.
        help: one or two sentences, for `--help` and `help()`.
        metavar: what stands for its value in `--help`.
        short: a second flag of one letter.
        has_flag: False for what only Python can pass, such as a function.
        repeats: whether its flag may be given several times.
        study: its key in a study file, if a study may set it.
        changes: what depends on it, if it is named `IF_SET`: stages of a plan, by name, or `analysis`. Plans that
            differ in it share the other stages.
    """

    kind: Kind
    help: str
    _: KW_ONLY
    default: Any = None
    metavar: str | None = None
    short: str | None = None
    has_flag: bool = True
    repeats: bool = False
    study: StudyKey | None = None
    naming: Naming = Naming.NEVER
    changes: tuple[str, ...] = ("training", "routing")

    def check(self, value: Any, subject: str) -> Any:
        """Give the plain form of a value.

        Raises:
            InputError: which starts with `subject`, if the value is wrong.
        """
        if value is None and self.default is None:
            return None
        if not self.kind.accepts(value):
            raise InputError(f"{subject} must be {self.kind.wanted}, not {value!r:.60}.")
        return self.kind.convert(value)


def list_options(group: type) -> dict[str, Option]:
    """Give the options of one of the table's classes, with those that it inherits, by keyword."""
    return {keyword: hint.__metadata__[0] for keyword, hint in group.__annotations__.items()}


def check_options(group: type, given: Options) -> dict[str, Any]:
    """Give a checked value or the default for each option of `group`.

    Raises:
        InputError: naming the first option that is wrong.
    """
    return {
        keyword: declared.check(given.get(keyword, declared.default), option(keyword))
        for keyword, declared in list_options(group).items()
    }
