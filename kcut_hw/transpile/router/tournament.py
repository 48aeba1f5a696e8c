"""How an effort above 1 is spent: on more races, not on a longer one.

A race soon settles on one region of the chip and one family of placements, and a longer one gains little there.
"""

from collections.abc import Callable

from kcut_hw.arrays import Ints
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.router.workshop import Attempt

# Takes the effort, the placement if it is fixed, and a seed.
Race = Callable[[float, Ints | None, int], list[Attempt]]

# The share of the extra effort that goes to the final, on the placement of the best heat.
_FINAL = 0.2


def hold_tournament(race: Race, effort: float, origin: Ints | None, seed: int) -> list[Attempt]:
    """Give the attempts, the best first. None is longer than the winner at effort 1, which is among them."""
    attempts = race(min(effort, 1.0), origin, seed)
    if effort <= 1:
        return attempts
    most_gates, heats = len(attempts[0].network.moves), int((1 - _FINAL) * (effort - 1))

    def admit(more: list[Attempt]) -> list[Attempt]:
        short = (attempt for attempt in attempts + more if len(attempt.network.moves) <= most_gates)
        return sorted(short, key=lambda attempt: attempt.price)

    for heat in range(heats):
        attempts = admit(race(1.0, origin, derive_seed(seed, "heat", heat)))
    return admit(race(effort - 1 - heats, attempts[0].network.origin, derive_seed(seed, "final")))
