"""The limit on the threads of NumPy's linear algebra."""

from contextlib import AbstractContextManager

from threadpoolctl import threadpool_limits


def one_blas_thread() -> AbstractContextManager[object]:
    """More threads would only spin on matrices as small as ours, and could change how sums are rounded."""
    limit: AbstractContextManager[object] = threadpool_limits(1)
    return limit
