"""A correct link balancer on networkx, and balancers with a planted fault each."""

from itertools import permutations

import networkx as nx

import flowbalance as fb


def possible_edits(graph, mode):
    """A multigraph with an arc for each edit, keyed by its action."""
    links = graph.to_networkx()
    edits = nx.MultiDiGraph()
    edits.add_nodes_from((v, {"demand": links.out_degree(v) - links.in_degree(v)}) for v in links)
    for u, v in permutations(links, 2):
        if mode != "remove" and not links.has_edge(u, v):
            edits.add_edge(u, v, "add", capacity=1, weight=1)
        if mode != "add" and links.has_edge(v, u):
            edits.add_edge(u, v, "remove", capacity=1, weight=1)
    return edits


def as_answer(arcs):
    added = [(u, v) for u, v, action in arcs if action == "add"]
    return added, [(v, u) for u, v, action in arcs if action == "remove"]


def correct(graph, mode):
    edits = possible_edits(graph, mode)
    if not edits:
        return [], []
    flow = nx.min_cost_flow(edits)
    return as_answer([(u, v, action) for u, v, action in edits.edges if flow[u][v][action]])


def trivial(graph, mode):
    result = fb.symmetrize(graph, "remove" if mode == "remove" else "add")
    return result.added, result.removed


def greedy_cycles(graph, mode):
    rest = graph.to_networkx()
    while not nx.is_directed_acyclic_graph(rest):
        rest.remove_edges_from(nx.find_cycle(rest))
    return [], list(rest.edges)


def never_undoing(graph, mode):
    """Send one unit at a time along the shortest path between any surplus and any deficit."""
    edits, used = possible_edits(graph, mode), []
    demand = dict(edits.nodes(data="demand"))
    while senders := [v for v in edits if demand[v] < 0]:
        paths = nx.multi_source_dijkstra_path(edits, senders)
        path = min((paths[v] for v in paths if demand[v] > 0), key=len, default=None)
        if path is None:
            break
        for u, v in nx.utils.pairwise(path):
            used.append((u, v, next(iter(edits[u][v]))))
            edits.remove_edge(*used[-1])
        demand[path[0]] += 1
        demand[path[-1]] -= 1
    return as_answer(used)


def adds_existing_links(graph, mode):
    """Correct, but for pairing directly when that needs no pair twice."""
    surplus = fb.imbalance(graph)
    senders, receivers = ([v for v, k in enumerate(s * surplus) for _ in range(k)] for s in (-1, 1))
    pairs = list(zip(senders, receivers, strict=True))
    return (pairs, []) if len(set(pairs)) == len(pairs) else correct(graph, mode)


def reversed_graph(graph, mode):
    return correct(fb.Digraph(graph.target, graph.source, n_nodes=graph.n_nodes), mode)
