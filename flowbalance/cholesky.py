"""The approximate Cholesky factor of a Laplacian, which the solvers and the proofs both use."""

from typing import Any

import numpy as np


def approximate_factor(
    ends: tuple[np.ndarray, np.ndarray], weight: np.ndarray, diagonal: np.ndarray
) -> Any:
    """Factorize the matrix with these edges and this diagonal (Kyng and Sachdeva, 2016).

    The factor's ``solve`` is a preconditioner. The ends must be 32 bits wide.
    """
    import approx_chol
    from scipy.sparse import csr_array, diags_array

    half = csr_array((weight, ends), shape=(len(diagonal), len(diagonal)))
    return approx_chol.factorize(csr_array(diags_array(diagonal) - half - half.T))
