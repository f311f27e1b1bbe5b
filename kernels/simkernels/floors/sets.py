"""Search for connected elementary trapping sets: no check meets a set more than twice.

A check that meets the set once is open, and one that meets it twice is closed. Bit v belongs in a set only if at least
`needed[v]` of its checks are closed. `graph` is (bit starts, checks of bits, check starts, bits of checks).
"""

import numpy as np

from simkernels.jit import jit

Graph = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

_OPEN, _CLOSED, _LEFT_OPEN = 1, 2, 3
_BARRED = 1 << 20


@jit(inline="always")
def _checks_of(graph: Graph, bit: int) -> np.ndarray:
    return graph[1][graph[0][bit] : graph[0][bit + 1]]


@jit(inline="always")
def _bits_of(graph: Graph, check: int) -> np.ndarray:
    return graph[3][graph[2][check] : graph[2][check + 1]]


@jit
def most_shared_checks(graph: Graph) -> int:
    """The most checks that two bits have in common: 1 unless there are 4-cycles."""
    shared = np.zeros(len(graph[0]) - 1, np.int32)
    most = 1
    for bit in range(len(shared)):
        for check in _checks_of(graph, bit):
            for other in _bits_of(graph, check):
                shared[other] += 1
                if other != bit:
                    most = max(most, shared[other])
        for check in _checks_of(graph, bit):
            for other in _bits_of(graph, check):
                shared[other] = 0
    return most


@jit(inline="always")
def _would_close(graph: Graph, state: np.ndarray, bit: int) -> int:
    """How many checks `bit` would close, or -1 if one of its checks can take no further bit."""
    closes = 0
    for edge in range(graph[0][bit], graph[0][bit + 1]):
        if state[graph[1][edge]] >= _CLOSED:
            return -1
        closes += state[graph[1][edge]]
    return closes


@jit
def list_sets(
    graph: Graph, needed: np.ndarray, shared: int, roots: np.ndarray, most_open: int, work: int, found: np.ndarray
) -> tuple[int, int, bool]:
    """Fill `found` [set, member] with every set of its width whose lowest bit is one of `roots`.

    Each open check in turn is either closed by one of its other bits or left open for good, so each set is met once.
    Returns the number of sets, the work left, and whether the list is complete.
    """
    size = found.shape[1]
    degrees = graph[0][1:] - graph[0][:-1]
    deepest = size * degrees.max() + 1
    state = np.zeros(len(graph[2]) - 1, np.int8)
    owner = np.zeros(len(state), np.int32)  # the member that opened a check
    members, missing, spare = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int32)
    queue = np.zeros(deepest, np.int32)  # checks in the order of opening
    place, option = np.zeros(deepest, np.int32), np.zeros(deepest, np.int32)  # per level: its check, its next choice
    count = 0
    for root in roots:
        held, queued, left_open, level = 0, 0, 0, -1
        joining = root
        while True:
            if joining >= 0:
                members[held], missing[held] = joining, needed[joining]
                spare[held] = degrees[joining] - needed[joining]
                for check in _checks_of(graph, joining):
                    state[check] += 1
                    if state[check] == _OPEN:
                        owner[check], queue[queued] = held, check
                        queued += 1
                    else:
                        missing[owner[check]] -= 1
                        missing[held] -= 1
                held += 1
                work -= 4 * degrees[joining]
            # Go one level down if the set can still be completed.
            following = place[level] + 1 if level >= 0 else 0
            while following < queued and state[queue[following]] != _OPEN:
                following += 1
            hopeful = True
            for member in range(held):
                hopeful &= missing[member] <= (size - held) * shared
            if hopeful and held == size:
                if left_open + (state[queue[following:queued]] == _OPEN).sum() <= most_open:
                    if count == len(found):
                        return count, work, False
                    found[count] = members
                    count += 1
            elif hopeful and following < queued:
                level += 1
                place[level], option[level] = following, 0
            if work < 0:
                return count, work, False
            # Take back this level's last choice and make its next, going up while a level has none left.
            joining = -1
            while level >= 0:
                check = queue[place[level]]
                first, degree = graph[2][check], graph[2][check + 1] - graph[2][check]
                if state[check] == _LEFT_OPEN:
                    state[check] = _OPEN
                    spare[owner[check]] += 1
                    left_open -= 1
                elif state[check] == _CLOSED:
                    held -= 1
                    for other in _checks_of(graph, members[held]):
                        state[other] -= 1
                        if state[other] == _OPEN:
                            missing[owner[other]] += 1
                        else:
                            queued -= 1
                while option[level] < degree and joining < 0:
                    bit = graph[3][first + option[level]]
                    option[level] += 1
                    work -= 1
                    if bit > root and bit != members[owner[check]]:
                        closes = _would_close(graph, state, bit)
                        if closes >= max(needed[bit] - (size - held - 1) * shared, 0):
                            joining = bit
                if joining >= 0:
                    break
                if option[level] == degree and spare[owner[check]] > 0 and left_open < most_open:
                    option[level] += 1
                    state[check] = _LEFT_OPEN
                    spare[owner[check]] -= 1
                    left_open += 1
                    break
                level -= 1
            if level < 0:
                break
        state[_checks_of(graph, root)] = 0
    return count, work, True


@jit
def _toggle(graph: Graph, state: np.ndarray, touches: np.ndarray, bit: int, step: int) -> int:
    """Add (step 1) or remove (step -1) a member. touches[v] counts v's open checks, or is negative if v is barred."""
    work = 0
    touches[bit] -= step * _BARRED
    for check in _checks_of(graph, bit):
        change = 1 if max(state[check], state[check] + step) == _OPEN else -_BARRED
        state[check] += step
        for other in _bits_of(graph, check):
            touches[other] += step * change
        work += graph[2][check + 1] - graph[2][check]
    return work


@jit
def _open_checks(graph: Graph, state: np.ndarray, bit: int) -> int:
    count = 0
    for check in _checks_of(graph, bit):
        count += state[check] == _OPEN
    return count


@jit
def grow_sets(
    graph: Graph,
    needed: np.ndarray,
    roots: np.ndarray,
    smallest: int,
    most_open: int,
    work: int,
    rng: np.random.Generator,
    found: np.ndarray,
) -> int:
    """Fill `found` [set, member; padded with -1] by expanding random short cycles; return the number of rows.

    A short random path is closed into a cycle, which then takes the bit that leaves the fewest checks open, again and
    again. A set can be found many times, or never.
    """
    size = found.shape[1]
    degrees = graph[0][1:] - graph[0][:-1]
    state = np.zeros(len(graph[2]) - 1, np.int8)
    touches = np.zeros(len(degrees), np.int64)
    members = np.zeros(size, np.int32)
    count = 0
    while work > 0 and count < len(found):
        path = rng.integers(2, 5)
        joining, held = roots[rng.integers(0, len(roots))], 0
        while joining >= 0:
            members[held] = joining
            held += 1
            work -= 20 + _toggle(graph, state, touches, joining, 1)
            opened, lacking = 0, False
            for member in members[:held]:
                own = _open_checks(graph, state, member)
                opened += own
                lacking |= degrees[member] - own < needed[member]
            if not lacking and held >= smallest and opened <= most_open and count < len(found):
                found[count, :held] = members[:held]
                found[count, held:] = -1
                count += 1
            joining, best, ties = -1, -_BARRED, 0
            for member in members[held - 1 if held < path else 0 : held if held < size else 0]:
                if held >= path and lacking and degrees[member] - _open_checks(graph, state, member) >= needed[member]:
                    continue
                for check in _checks_of(graph, member):
                    if state[check] != _OPEN:
                        continue
                    work -= graph[2][check + 1] - graph[2][check]
                    for bit in _bits_of(graph, check):
                        gain = (2 * touches[bit] if held >= path else 0) - degrees[bit]
                        if touches[bit] > 0 and gain >= best:
                            ties = ties + 1 if gain == best else 1
                            best = gain
                            if rng.random() * ties < 1:
                                joining = bit
        for member in members[:held]:
            _toggle(graph, state, touches, member, -1)
    return count
