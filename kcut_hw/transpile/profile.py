"""Transpile profiles: TOML files that say how a circuit is mapped onto a device."""

import logging
import os
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.system.files import read_toml

log = logging.getLogger(__name__)

# A wheel has the profiles inside the package. A checkout has them beside it.
_FOLDERS = [parent / "transpile_profiles" for parent in Path(__file__).parents[1:3]]
_SHIPPED = next(filter(Path.is_dir, _FOLDERS), _FOLDERS[0])


class Profile(BaseModel):
    """The resolved settings. `transpile_profiles/default.toml` explains each one and gives its default."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    name: str
    description: str
    effort: float = Field(ge=0, le=1000)
    qiskit_seeds: int = Field(ge=0, le=1000)
    qiskit_level: Literal[0, 1, 2, 3]
    fix_vertex: bool
    train_with_noise: bool
    max_gate_error: float = Field(ge=0, lt=1)
    max_readout_error: float = Field(ge=0, lt=0.5)
    dynamical_decoupling: Literal["off", "XX", "XpXm", "XY4"]
    twirl_gates: bool
    twirl_measurements: bool
    fractional_gates: bool
    # It is left out of a dump unless it is set, so a profile without it is stored as it always was.
    rep_delay: float | None = Field(default=None, ge=0, exclude_if=lambda seconds: seconds is None)

    # Whether the user's own file says `twirl_gates = false`, and does not merely inherit it.
    _refuses_twirling: bool = False

    def for_extrapolation(self) -> Self:
        """Give the profile to send a real device's job with if its noise is to be extrapolated to zero.

        Folding multiplies coherent errors faster than random ones, so the fit overshoots unless the gates are
        twirled. They are, unless the user's own file says otherwise, and then this warns.
        """
        if not self._refuses_twirling:
            return self.model_copy(update={"twirl_gates": True})
        log.warning(
            "The profile sets twirl_gates = false, so coherent errors may make the extrapolation overshoot. "
            "Take that line out to have the gates twirled."
        )
        return self


ProfileSource: TypeAlias = str | os.PathLike[str] | Profile


def list_profiles() -> list[Profile]:
    """Give the profiles that come with the package."""
    return [load_profile(name) for name in _shipped_names()]


def load_profile(source: ProfileSource) -> Profile:
    """Give a shipped profile by name, or read a file. A key left out is as in its `base`, or in `default`.

    Raises:
        InputError: if there is no such profile, or a key or value is wrong.
    """
    if isinstance(source, Profile):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A profile is a name or the path of a file, not a {type(source).__name__}.")
    if source in _shipped_names():
        return _resolve(_read_shipped(str(source)), str(source), f"The profile {source}")
    path = Path(source)
    if not path.exists() and not path.suffix and len(path.parts) <= 1:
        raise unknown_name(
            "profile", str(source), _shipped_names(), hint="A TOML file of your own works too."
        )
    if not (settings := read_toml(path)):
        raise InputError(f"{path} has no settings. Add some, or use the profile default.")
    profile = _resolve(settings, path.stem, str(path))
    profile._refuses_twirling = settings.get("twirl_gates") is False
    return profile


def _shipped_names() -> list[str]:
    return sorted(file.stem for file in _SHIPPED.glob("*.toml"))


def _read_shipped(name: str) -> dict[str, Any]:
    return read_toml(_SHIPPED / f"{name}.toml")


def _resolve(settings: dict[str, Any], name: str, source: str) -> Profile:
    """Fill in a file's settings from its base, and check them. `source` names the file in errors."""
    base = settings.pop("base", "default")
    if base not in _shipped_names():
        raise InputError(f"{source}: {unknown_name('base profile', str(base), _shipped_names())}")
    for key in settings:
        if key not in Profile.model_fields:
            raise InputError(f"{source}: {unknown_name('key', key, [*Profile.model_fields, 'base'])}")
    inherited = _read_shipped("default") | _read_shipped(base)
    merged = inherited | {"name": name, "description": ""} | settings
    try:
        return Profile.model_validate(merged)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{source}: {first['loc'][0]} = {first['input']!r:.40}. {first['msg']}.") from error
