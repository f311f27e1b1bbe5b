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
                    half = int(depth[other])
                    length, one, two = 2 * half, other, node
                    for step in range(half, 0, -1):
                        cycle[step], cycle[(length - step + 1) % length] = one, two
                        one, two = parent[one], parent[two]
                    break
                queue[tail], reached_from[other], parent[other], depth[other] = other, root, node, depth[node] + 1
                tail += 1
        _remove(start, links, degree, queue, root)
    return cycle[: length % none]


@jit
def count_cycles(start: np.ndarray, links: np.ndarray, checks: int, length: int, max_steps: int) -> int:
    """The number of cycles of a length from 4 up to the girth plus 2, or -1 if `max_steps` look too few for that.

    Seen from its lowest check, such a cycle is two paths that meet, and that differ in their first and last edges.
    No two paths with the same first edge share a link, as they would close a cycle below the girth.
    """
    half = length // 2
    path, next_link = np.empty(half, np.int32), np.empty(half, np.int32)
    last_links = np.empty(len(links) + 1, np.int32)
    # The paths of earlier branches that end at a node or by a link. A count is valid while its stamp is the root.
    at_node, by_link = np.full((len(start) - 1, 2), -1, np.int32), np.full((len(links), 2), -1, np.int32)
    cycles = steps = 0
    for root in range(checks):
        path[0] = root
        allowed = max_steps * min(1.0, 0.1 + 3 * root / checks)  # give up early when the pace is hopeless
        for branch in range(start[root], start[root + 1]):
            path[1], next_link[1], depth, found = links[branch], start[links[branch]], 1, 0
            while depth:
                node, before, link = path[depth], path[depth - 1], next_link[depth]
                steps += 1
                if depth + 1 == half:
                    for link in range(start[node], start[node + 1]):
                        last_links[found] = link
                        found += (links[link] > root) & (links[link] != before)
                    steps += start[node + 1] - start[node]
                    depth -= 1
                    if steps > allowed or found > len(links) // 2:  # the second only if the length is too great
                        return -1
                elif link == start[node + 1]:
                    depth -= 1
                else:
                    next_link[depth] += 1
                    if links[link] > root and links[link] != before:
                        depth += 1
                        path[depth], next_link[depth] = links[link], start[links[link]]
            for index in range(found):
                link = last_links[index]
                node = links[link]
                cycles += at_node[node, 1] * (at_node[node, 0] == root) - by_link[link, 1] * (by_link[link, 0] == root)
            for index in range(found):
                link = last_links[index]
                node = links[link]
                at_node[node, 0], at_node[node, 1] = root, at_node[node, 1] * (at_node[node, 0] == root) + 1
                by_link[link, 0], by_link[link, 1] = root, by_link[link, 1] * (by_link[link, 0] == root) + 1
    return cycles
