"""Fast paths for large tables whose rows are all alike."""

COMPILED_ROWS = 200_000  # fewer are done in less time than it takes to import Numba
