def links(graph):
    """The links as tuples of labels, with the weight if there is one."""
    columns = [graph.labels[graph.source].tolist(), graph.labels[graph.target].tolist()]
    if graph.weight is not None:
        columns.append(graph.weight.tolist())
    return list(zip(*columns, strict=True))
