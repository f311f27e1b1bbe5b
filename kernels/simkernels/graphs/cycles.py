"""Cycles of a Tanner graph. Nodes are the checks and then the bits; node i links to links[start[i] : start[i + 1]]."""

import numpy as np

from simkernels.jit import jit


@jit
def _remove(start: np.ndarray, links: np.ndarray, degree: np.ndarray, stack: np.ndarray, node: int) -> None:
    """Remove a node, and with it every node that is left on no cycle. A removed node has degree 0."""
    degree[node], stack[0], height = 0, node, 1
    while height:
        height -= 1
        gone = stack[height]
        for other in links[start[gone] : start[gone + 1]]:
            if degree[other] > 2:
                degree[other] -= 1
            elif degree[other] > 0:
                degree[other], stack[height] = 0, other
                height += 1


@jit
def shortest_cycle(start: np.ndarray, links: np.ndarray, checks: int) -> np.ndarray:
    """The nodes around one shortest cycle, starting at a check. Empty if there is no cycle."""
    nodes = len(start) - 1
    degree = np.empty(nodes, np.int32)
    for node in range(nodes):
        degree[node] = start[node + 1] - start[node]
    queue, parent, depth = np.empty(nodes, np.int32), np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    for node in range(nodes):
        if degree[node] == 1:
            _remove(start, links, degree, queue, node)
    reached_from = np.full(nodes, -1, np.int32)
    none = 2 * nodes + 2  # longer than any pair of paths
    cycle, length = np.empty(none, np.int32), none
    for root in range(checks):
        if degree[root] == 0:
            continue
        queue[0], reached_from[root], parent[root], depth[root] = root, root, -1, 0
        head, tail = 0, 1
        while head < tail and max(2 * depth[queue[head]] + 2, 4) < length:
            node = queue[head]
            head += 1
            for other in links[start[node] : start[node + 1]]:
                if degree[other] == 0 or other == parent[node]:
                    continue
                if reached_from[other] == root:
                    # The two paths may share a stem, but then a shorter cycle exists and will replace this one.
                    half = depth[other]
                    length, one, two = 2 * half, other, node
                    for step in range(half, 0, -1):
                        cycle[step], cycle[(length - step + 1) % length] = one, two
                        one, two = parent[one], parent[two]
                    break
                queue[tail], reached_from[other], parent[other], depth[other] = other, root, node, depth[node] + 1
                tail += 1
        _remove(start, links, degree, queue, root)
    return cycle[: length % none]


@jit(inline="always")
def _arrive(tally: np.ndarray, place: int, branch: int, first_branch: int) -> int:
    """Count a path that ends here, and return how many did from earlier branches of the same root.

    tally[place] holds the last branch that came, the paths before that branch, and the paths in it.
    """
    if tally[place, 0] != branch:
        tally[place, 1] = tally[place, 1] + tally[place, 2] if tally[place, 0] >= first_branch else 0
        tally[place, 0], tally[place, 2] = branch, 0
    tally[place, 2] += 1
    return tally[place, 1]


@jit
def count_cycles(start: np.ndarray, links: np.ndarray, checks: int, length: int, max_steps: int) -> int:
    """The number of cycles of a length under twice the girth, or -1 if that takes more than `max_steps`.

    Seen from its lowest check, such a cycle is two paths that meet, and that differ in their first and last edges.
    """
    half = length // 2
    at_node, by_link = np.full((len(start) - 1, 3), -1, np.int32), np.full((len(links), 3), -1, np.int32)
    path, next_link = np.empty(half, np.int32), np.empty(half, np.int32)
    cycles = steps = 0
    for root in range(checks):
        path[0] = root
        for branch in range(start[root], start[root + 1]):
            path[1], next_link[1], depth = links[branch], start[links[branch]], 1
            while depth:
                node, link = path[depth], next_link[depth]
                if link == start[node + 1]:
                    depth -= 1
                    continue
                next_link[depth] += 1
                steps += 1
                other = links[link]
                if other <= root or other == path[depth - 1]:
                    continue
                if depth + 1 == half:
                    cycles += _arrive(at_node, other, branch, start[root]) - _arrive(by_link, link, branch, start[root])
                else:
                    depth += 1
                    path[depth], next_link[depth] = other, start[other]
                if steps > max_steps:
                    return -1
    return cycles
