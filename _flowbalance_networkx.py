"""What networkx learns of the backend. It always loads this, so this imports nothing."""


def backend_info() -> dict[str, object]:
    """Describe the backend, and name the functions that it has."""
    names = "capacity_scaling max_flow_min_cost min_cost_flow min_cost_flow_cost network_simplex"
    return {
        "backend_name": "flowbalance",
        "project": "flowbalance",
        "package": "flowbalance",
        "short_summary": "Compiled, exact min-cost flow.",
        "functions": {name: {} for name in names.split()},
    }
