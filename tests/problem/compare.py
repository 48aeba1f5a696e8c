"""Graphs as plain values that can be compared."""


def edges_of(graph):
    """Map each edge, as its two names in order, to its weight."""
    pairs = (tuple(sorted(graph.names[end] for end in edge)) for edge in graph.edges)
    return dict(zip(pairs, graph.weights.tolist(), strict=True))


def edges(text):
    """The same from `a-b:2 b-c`, where _ stands for a space."""
    parts = ([*item.replace("_", " ").split(":"), 1] for item in text.split())
    return {tuple(sorted(pair.split("-"))): float(weight) for pair, weight, *_ in parts}
