"""One adapter for each foreign type of graph, which converts it and answers in that type."""
