"""Recognising the types of other libraries without importing them."""

import sys


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of another library, which cannot have instances unless it is imported."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: object) -> bool:
    """Tell whether a value is a SciPy sparse array or matrix."""
    return any(is_instance(value, "scipy.sparse", name) for name in ("sparray", "spmatrix"))
