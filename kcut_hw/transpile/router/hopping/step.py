"""The kernel of the hopping search, in which every wire holds one plain bit between steps.

One step finishes one *task*, such as an edge. Its bits are swapped together, round by round, and then one of the
gadgets for their shape is applied. All states of a beam have finished equally many tasks, so they compare fairly.
"""

from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference
from kcut_hw.transpile.router.beam.pool import enter, find_cutoff, keep_best, rank_choice, scramble
from kcut_hw.transpile.router.beam.steiner import tree_cost
from kcut_hw.transpile.router.hopping import moves
from kcut_hw.transpile.router.hopping.gadgets import WIDEST
from kcut_hw.transpile.router.hopping.state import DONE, Beam, Move
from kcut_hw.transpile.router.model.tasks import value_of

# After this many rounds, bits only move towards the task's first one, which cannot go round in circles.
_FREE_ROUNDS = 40
_LONGEST_LAG = 30.0


@entry_kernel
def advance(whole: Beam, steps: int) -> int:
    """Take up to `steps` steps and count them. It stops early if the table or the history runs short."""
    beam = by_reference(whole)
    scratch, width, rows = beam.scratch, beam.finishes.width, len(beam.states.summary)
    for step in range(steps):
        nodes, work = scratch.nodes[0], scratch.work[0]
        if nodes + rows > len(scratch.history):
            return step
        _offer_finishes(beam)
        if scratch.misses[0]:
            # The step is taken again, and must count once whatever the table happened to hold.
            scratch.nodes[0], scratch.work[0] = nodes, work
            return step
        scratch.alive[0] = keep_best(beam.finishes, width)
        for index in range(scratch.alive[0]):
            moves.make_move(beam, beam.finishes, index, width + index)
        for index in range(scratch.alive[0]):
            moves.copy_state(beam, width + index, index)
    return steps


@inner_kernel
def _offer_finishes(beam: Beam) -> None:
    swaps, finishes, width = beam.swaps, beam.finishes, beam.swaps.width
    swaps.size[0] = finishes.size[0] = 0
    for row in range(beam.scratch.alive[0]):
        for choice in range(_choose_tasks(beam, row)):
            _work_on(beam, row, beam.scratch.chosen[choice], False)
    free, rounds = 2 * width, 0
    while swaps.size[0]:
        cutoff = find_cutoff(finishes)
        # Keep enough rows in hand for one state to walk all the way.
        roomy = len(beam.states.summary) - free > width + _FREE_ROUNDS + 8 * len(beam.chip.keys)
        first, rounds = free, rounds + 1
        for index in range(keep_best(swaps, width if roomy else 1)):
            if swaps.scores[index] < cutoff:
                moves.make_move(beam, swaps, index, free)
                free += 1
        swaps.size[0] = 0
        for row in range(first, free):
            _work_on(beam, row, beam.states.summary[row].focus, rounds >= _FREE_ROUNDS)


@inner_kernel
def _choose_tasks(beam: Beam, row: int) -> int:
    """Put the most promising tasks in `chosen`, the best first, and count them."""
    tasks, states, scratch, count = beam.tasks, beam.states, beam.scratch, 0
    for task in range(len(tasks.size)):
        if states.done[row, task]:
            continue
        if task >= tasks.first_gathering and not _may_gather(beam, row, task):
            continue
        last = max(
            states.clock[row, states.wire[row, tasks.bits[task, 0]]],
            states.clock[row, states.wire[row, tasks.bits[task, tasks.size[task] - 1]]],
        )
        lag = min(states.summary[row].soft_depth - last, _LONGEST_LAG)
        rank = value_of(tasks, task, states.spread[row, task]) - beam.scoring.lateness_price * lag
        rank += (scramble(states.summary[row].fingerprint + task) & 1023) / 8192
        count = rank_choice(scratch.chosen, scratch.ranks, count, task, rank)
    return count


@inner_kernel
def _may_gather(beam: Beam, row: int, task: int) -> bool:
    if not beam.tasks.closes_early:
        return bool(beam.states.summary[row].left == 0)
    uses = 0
    for member in range(beam.tasks.size[task]):
        uses += beam.states.uses[row, beam.tasks.bits[task, member]]
    return bool(uses == beam.tasks.size[task])


@inner_kernel
def _work_on(beam: Beam, row: int, task: int, anchored: bool) -> None:
    """Offer the gadgets that would finish a task now, and the swaps that bring its bits nearer."""
    chip, scratch, size = beam.chip, beam.scratch, beam.tasks.size[task]
    wires = scratch.wires
    for member in range(size):
        wires[member] = beam.states.wire[row, beam.tasks.bits[task, member]]
    gaps = _gaps(beam, size)
    if gaps == 0:
        _offer_gadgets(beam, row, task, size)
    if gaps == 0 and (anchored or task >= beam.tasks.first_gathering):
        return
    moved, may_bridge = False, gaps > 0 and size < WIDEST and task < beam.tasks.first_gathering
    for attempt in range(2):
        for member in range(size):
            here = wires[member]
            for port in range(chip.neighbours.shape[1]):
                there = chip.neighbours[here, port]
                pull, free = 0, there >= 0
                for other in range(size if free else 0):
                    free &= wires[other] != there
                    if other != member and (other == 0 or not (anchored or attempt)):
                        pull += chip.distance[here, wires[other]] - chip.distance[there, wires[other]]
                if not free or pull <= 0:
                    continue
                moved, wires[member] = True, there
                left = _gaps(beam, size)
                wires[member] = here
                _offer_swap(beam, Move(row, task, -1, here, there), chip.surcharge[here, port], left)
                wires[size] = there
                if may_bridge and _gaps(beam, size + 1) == 0:
                    _offer_gadgets(beam, row, task, size + 1)
        if moved or gaps == 0:
            return


@inner_kernel
def _gaps(beam: Beam, count: int) -> int:
    """Count the wires that lie between the first `count` of `scratch.wires`."""
    for index in range(count):
        beam.scratch.tree[index] = beam.scratch.wires[index]
    return tree_cost(beam.chip.distance, beam.scratch.tree, count, beam.scratch.reach) - (count - 1)


@inner_kernel
def _offer_swap(beam: Beam, move: Move, surcharge: float, gaps: int) -> None:
    states, scratch = beam.states, beam.scratch
    row, task, _, here, there = move
    scratch.bits[0], scratch.bits[1] = states.resident[row, here], states.resident[row, there]
    scratch.goals[0], scratch.goals[1] = there, here
    gates = moves.count_swap(beam, row, here, there)
    change, fingerprint = moves.weigh_goals(beam, row, 2, task)
    spent = states.summary[row].spent + gates * (1 + surcharge)
    score = spent + states.summary[row].potential + change - moves.share_of(beam, row, task)
    least = beam.tasks.least[beam.tasks.kind[task]]
    score += beam.scoring.gap_price * gaps + least
    score += beam.scoring.depth_price * moves.depth_after(beam, row, scratch.goals, 2, gates + least)
    entry = enter(beam.swaps, score, scramble(fingerprint + task))
    moves.write_move(beam.swaps.moves, entry, move)


@inner_kernel
def _offer_gadgets(beam: Beam, row: int, task: int, count: int) -> None:
    """Offer each gadget on the first `count` of `scratch.wires`: the task's own and perhaps one that bridges them."""
    states, scratch, gadgets = beam.states, beam.scratch, beam.table.gadgets
    bridged = count - beam.tasks.size[task]
    free = 0
    for member in range(count):
        bit = scratch.bits[member] = states.resident[row, scratch.wires[member]]
        if bit < 0 or (beam.tasks.closes_early and member < count - bridged and states.uses[row, bit] == 1):
            free |= 1 << member
    # Row 0 is the empty gadget, which is all that a gathering needs.
    gadget = 0
    if task < beam.tasks.first_gathering:
        case = ((beam.tasks.kind[task] << 8 | count) << 8 | free) << 16 | _shape(beam, count)
        gadget = _look_up(beam, case)
        if gadget < 0:
            return
    price = moves.gate_price(beam, count)
    base = states.summary[row].spent + states.summary[row].potential - moves.share_of(beam, row, task)
    length, depth = -1, 0.0
    while gadgets[gadget, 0] >= 0:
        if gadgets[gadget, 0] != length:
            length = gadgets[gadget, 0]
            depth = beam.scoring.depth_price * moves.depth_after(beam, row, scratch.wires, count, length)
        moves.aim_gadget(beam, gadget, count)
        change, fingerprint = moves.weigh_goals(beam, row, count, task)
        score, bridge = base + length * price + change + depth, scratch.wires[count - 1] if bridged else -1
        entry = enter(beam.finishes, score, scramble(fingerprint + moves.key_of(beam, task, DONE)))
        moves.write_move(beam.finishes.moves, entry, Move(row, task, gadget, bridge, -1))
        gadget += 1


@inner_kernel
def _look_up(beam: Beam, case: int) -> int:
    """Give the first gadget of a case. If it is not yet known, list it as missing and give -1."""
    places, scratch = beam.table.places, beam.scratch
    place = case % len(places)
    while places[place, 0] != case:
        if places[place, 0] == 0:
            entry = min(scratch.misses[0], len(scratch.missing) - 1)
            scratch.missing[entry], scratch.misses[0] = case, entry + 1
            return -1
        place = (place + 1) % len(places)
    return int(places[place, 1])


def read_case(case: int) -> tuple[int, int, int, int]:
    """Give the kind of task, the number of wires, the free bits and the shape."""
    return case >> 32, case >> 24 & 255, case >> 16 & 255, case & 0xFFFF


@inner_kernel
def _shape(beam: Beam, count: int) -> int:
    shape, bit = 0, 0
    for high in range(count):
        for low in range(high):
            shape |= (beam.chip.distance[beam.scratch.wires[low], beam.scratch.wires[high]] == 1) << bit
            bit += 1
    return shape
