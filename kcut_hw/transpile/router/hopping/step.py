"""The kernel of the hopping search, in which every wire holds one plain bit between steps.

One step finishes one task, such as an edge. Its bits are swapped together, round by round, and then one of the
gadgets for their shape is applied. All states of a beam have finished equally many tasks, so they compare fairly.
"""

from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference
from kcut_hw.transpile.router.beam.heuristic import shortlist
from kcut_hw.transpile.router.beam.pool import (
    CandidatePool,
    copy_values,
    enter,
    find_cutoff,
    find_place_in_kernel,
    keep_best,
    scramble,
)
from kcut_hw.transpile.router.beam.steiner import tree_cost
from kcut_hw.transpile.router.hopping.gadgets import WIDEST
from kcut_hw.transpile.router.hopping.moves import (
    aim_gadget,
    copy_state,
    count_swap,
    depth_after,
    gate_price,
    key_of,
    load_wires,
    make_move,
    share_of,
    weigh_goals,
)
from kcut_hw.transpile.router.hopping.state import DONE, SWAP, Hop, HoppingBeam
from kcut_hw.transpile.router.model.tasks import value_of

# After this many rounds, bits only move towards the task's first one, which cannot go round in circles.
_FREE_ROUNDS = 40
# Wires that lag by more layers than this are all equally welcome.
_LONGEST_LAG = 30.0


@entry_kernel
def advance(whole: HoppingBeam, steps: int) -> int:
    """Take up to `steps` steps and count them. It stops early if the table or the history runs short."""
    beam = by_reference(whole)
    width = beam.finishes.width
    for step in range(steps):
        nodes, work = beam.nodes[0], beam.work[0]
        if nodes + len(beam.states.summary) > len(beam.history):
            return step
        _offer_finishes(beam)
        if beam.misses[0]:
            # The step is taken again, and must count once whatever the table happened to hold.
            beam.nodes[0], beam.work[0] = nodes, work
            return step
        alive = beam.alive[0] = keep_best(beam.finishes, width)
        for index in range(alive):
            make_move(beam, beam.finishes.moves[index], width + index)
        for index in range(alive):
            copy_state(beam, width + index, index)
    return steps


@inner_kernel
def _offer_finishes(beam: HoppingBeam) -> None:
    """Let each state begin a few tasks, and follow the best swaps for as long as they may still win."""
    swaps = beam.swaps
    swaps.size[0] = beam.finishes.size[0] = rounds = 0
    for state in range(beam.alive[0]):
        for choice in range(_choose_tasks(beam, state)):
            _work_on(beam, state, beam.steering.chosen[choice], rounds >= _FREE_ROUNDS)
    unused = 2 * swaps.width
    while swaps.size[0]:
        rounds += 1
        cutoff = find_cutoff(beam.finishes)
        # Keep enough rows in hand for one state to walk all the way.
        has_room = len(beam.states.summary) - unused > swaps.width + _FREE_ROUNDS + 8 * beam.chip.size
        first = unused
        for index in range(keep_best(swaps, swaps.width if has_room else 1)):
            if swaps.scores[index] < cutoff:
                make_move(beam, swaps.moves[index], unused)
                unused += 1
        swaps.size[0] = 0
        for state in range(first, unused):
            _work_on(beam, state, beam.states.summary[state].focus, rounds >= _FREE_ROUNDS)


@inner_kernel
def _choose_tasks(beam: HoppingBeam, state: int) -> int:
    """Shortlist the tasks whose bits are near each other and have been waiting, and count them."""
    tasks, states = beam.tasks, beam.states
    summary = states.summary[state]
    count = 0
    for task in range(len(tasks.size)):
        if states.done[state, task] or (task >= tasks.first_gathering and not _may_gather(beam, state, task)):
            continue
        first = states.wire[state, tasks.bits[task, 0]]
        last = states.wire[state, tasks.bits[task, tasks.size[task] - 1]]
        lag = min(
            summary.soft_depth - max(states.clock[state, first], states.clock[state, last]), _LONGEST_LAG
        )
        rank = value_of(tasks, task, states.spread[state, task]) - beam.steering.lateness_price * lag
        rank += (scramble(summary.fingerprint + task) & 1023) / 8192
        count = shortlist(beam.steering, count, task, rank)
    return count


@inner_kernel
def _may_gather(beam: HoppingBeam, state: int, task: int) -> bool:
    """A vertex that will leave is gathered after its own tasks, and one that will stay after all tasks."""
    if not beam.tasks.closes_early:
        return bool(beam.states.summary[state].left == 0)
    uses = 0
    for member in range(beam.tasks.size[task]):
        uses += beam.states.uses[state, beam.tasks.bits[task, member]]
    return bool(uses == beam.tasks.size[task])


@inner_kernel
def _work_on(beam: HoppingBeam, state: int, task: int, is_anchored: bool) -> None:
    """Offer the gadgets that would finish a task now, and the swaps that bring its bits nearer."""
    size = load_wires(beam, state, task)
    is_connected = _count_gaps(beam, size) == 0
    is_gathering = task >= beam.tasks.first_gathering
    if is_connected:
        _offer_gadgets(beam, state, task, size)
        if is_anchored or is_gathering:
            return
    may_bridge = not (is_connected or is_gathering) and size < WIDEST
    # Where no bit can come nearer to all the others, they move towards the first.
    for towards_first in (is_anchored, True):
        if _offer_swaps(beam, state, task, 1 if towards_first else size, may_bridge) or is_connected:
            return


@inner_kernel
def _offer_swaps(beam: HoppingBeam, state: int, task: int, anchors: int, may_bridge: bool) -> bool:
    """Offer each swap that brings a bit nearer to the task's first `anchors` bits, and tell whether there is one.

    If the task `may_bridge`, a wire that would connect its bits is offered as a bridge too.
    """
    chip, wires, size = beam.chip, beam.wires, beam.tasks.size[task]
    has_offered = False
    for member in range(size):
        here = wires[member]
        for port in range(chip.neighbours.shape[1]):
            there = chip.neighbours[here, port]
            if there < 0:
                break
            gain = 0
            is_taken = False
            for other in range(size):
                is_taken |= wires[other] == there
                if other != member and other < anchors:
                    gain += chip.distance[here, wires[other]] - chip.distance[there, wires[other]]
            if is_taken or gain <= 0:
                continue
            has_offered = True
            wires[member] = there
            _offer_swap(beam, Hop(state, task, SWAP, here, there), _count_gaps(beam, size))
            wires[member] = here
            wires[size] = there
            if may_bridge and _count_gaps(beam, size + 1) == 0:
                _offer_gadgets(beam, state, task, size + 1)
    return has_offered


@inner_kernel
def _count_gaps(beam: HoppingBeam, count: int) -> int:
    """Count the wires that lie between the first `count` of `beam.wires`."""
    copy_values(beam.wires, beam.tree, count)
    return tree_cost(beam.chip.distance, beam.tree, count, beam.reach) - (count - 1)


@inner_kernel
def _offer_swap(beam: HoppingBeam, hop: Hop, gaps: int) -> None:
    """Score a swap as if the task were finished after it, at the price of the `gaps` that it leaves."""
    state, task, _, here, there = hop
    beam.bits[0] = beam.states.resident[state, here]
    beam.bits[1] = beam.states.resident[state, there]
    beam.goals[0] = there
    beam.goals[1] = here
    change, fingerprint = weigh_goals(beam, state, 2, task)
    summary = beam.states.summary[state]
    gates = count_swap(beam, state, here, there)
    least = beam.tasks.least[beam.tasks.kind[task]]
    spent = summary.spent + gates * (1 + beam.chip.surcharge[here, there])
    score = spent + summary.potential + change - share_of(beam, state, task)
    score += beam.gap_price * gaps + least
    score += beam.steering.depth_price * depth_after(beam, state, beam.goals, 2, gates + least)
    _enter_hop(beam.swaps, hop, score, fingerprint + task)


@inner_kernel
def _offer_gadgets(beam: HoppingBeam, state: int, task: int, count: int) -> None:
    """Offer each gadget on the first `count` of `beam.wires`: the task's own and perhaps one that bridges them."""
    gadgets = beam.table.gadgets
    for member in range(count):
        beam.bits[member] = beam.states.resident[state, beam.wires[member]]
    # Row 0 is the empty gadget, which is all that a gathering needs.
    gadget = _look_up(beam, _name_case(beam, state, task, count)) if task < beam.tasks.first_gathering else 0
    if gadget < 0:
        return
    bridge = beam.wires[count - 1] if count > beam.tasks.size[task] else -1
    price = gate_price(beam, count)
    summary = beam.states.summary[state]
    base = summary.spent + summary.potential - share_of(beam, state, task)
    length = -1
    depth = 0.0
    while gadgets[gadget, 0] >= 0:
        # Gadgets come in the order of their lengths, and those of one length add the same depth.
        if gadgets[gadget, 0] != length:
            length = gadgets[gadget, 0]
            depth = depth_after(beam, state, beam.wires, count, length)
        aim_gadget(beam, gadget, count)
        change, fingerprint = weigh_goals(beam, state, count, task)
        score = base + length * price + change + beam.steering.depth_price * depth
        _enter_hop(
            beam.finishes, Hop(state, task, gadget, bridge, -1), score, fingerprint + key_of(beam, task, DONE)
        )
        gadget += 1


@inner_kernel
def _enter_hop(pool: CandidatePool, hop: Hop, score: float, fingerprint: int) -> None:
    row = enter(pool, score, scramble(fingerprint))
    if row >= 0:
        copy_values(hop, pool.moves[row], len(hop))


@inner_kernel
def _name_case(beam: HoppingBeam, state: int, task: int, count: int) -> int:
    """Pack into one number all that the gadgets for the move in hand depend on. `read_case` unpacks it."""
    free = shape = pairs = 0
    for member in range(count):
        bit = beam.bits[member]
        may_leave = beam.tasks.closes_early and member < beam.tasks.size[task]
        if bit < 0 or (may_leave and beam.states.uses[state, bit] == 1):
            free |= 1 << member
        for other in range(member):
            shape |= (beam.chip.distance[beam.wires[other], beam.wires[member]] == 1) << pairs
            pairs += 1
    return int(beam.tasks.kind[task] << 32 | count << 24 | free << 16 | shape)


def read_case(case: int) -> tuple[int, int, int, int]:
    """Give the kind of task, the number of wires, the free bits and the shape."""
    return case >> 32, case >> 24 & 255, case >> 16 & 255, case & 0xFFFF


@inner_kernel
def _look_up(beam: HoppingBeam, case: int) -> int:
    """Give the first gadget of a case. If it is not yet known, list it as missing and give -1."""
    place = find_place_in_kernel(beam.table.cases, case)
    if beam.table.cases[place]:
        return int(beam.table.firsts[place])
    if beam.misses[0] < len(beam.missing):
        beam.missing[beam.misses[0]] = case
        beam.misses[0] += 1
    return -1
