"""Turns what the user gives or returns into arrays of doubles, or says what is wrong with it."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

Vector = NDArray[np.float64]
Indices = NDArray[np.signedinteger[Any]]
Matrix = Any  # a 2-D array, a sparse matrix or array, or a LinearOperator

DOUBLE = np.dtype(np.float64)


def as_doubles(value: Any, what: str) -> Vector:
    """Always a copy, since a function may return the same buffer each time."""
    if type(value) is np.ndarray and value.dtype is DOUBLE:
        return value.copy()
    if isinstance(value, float):
        return np.array(value)
    try:
        array = np.asarray(value.toarray() if issparse(value) else _unmasked(value))
        # NumPy would read None as NaN and text as a number, and drop an imaginary part.
        if array.dtype.kind in "biuf" or (
            array.dtype.kind == "O" and all(entry is not None for entry in array.flat)
        ):
            return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{what} must be real numbers in one array, not {reprlib.repr(value)}")


def _unmasked(value: Any) -> Any:
    """With NaN for each masked entry, where NumPy would read what lies under the mask."""
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, value.data)
    if isinstance(value, (list, tuple)):
        kinds = set(map(type, value))
        if any(issubclass(kind, (list, tuple, np.ma.MaskedArray)) for kind in kinds):
            return [_unmasked(entry) for entry in value]
    return value


def wrong_shape(what: str, found: tuple[int, ...], expected: tuple[int, ...]) -> ValueError:
    return ValueError(f"{what} has shape {found}, but shape {expected} is expected")


def as_scalar(value: Any, what: str) -> Vector:
    if isinstance(value, float):
        return np.array((value,))
    array = as_doubles(value, what)
    if array.size != 1:
        raise wrong_shape(what, array.shape, ())
    return array.reshape(1)


def as_vector(value: Any, size: int, what: str) -> Vector:
    if size == 1 and isinstance(value, float):
        return np.array((value,))
    array = as_doubles(value, what)
    if array.size != size:
        raise wrong_shape(what, array.shape, (size,))
    return array if array.ndim == 1 else array.reshape(size)


def as_indices(given: Any, n: int, what: str) -> Indices:
    """Anything that would index x: whole numbers, a slice or a mask."""
    try:
        indices: Indices = np.arange(n, dtype=np.int64)[
            given if isinstance(given, slice) else list(given)
        ]
    except (IndexError, TypeError):
        raise ValueError(
            f"{what} must be indices of the {n} variables, not {reprlib.repr(given)}"
        ) from None
    return np.ascontiguousarray(indices.ravel())


def as_names(names: Any, size: int, what: str) -> list[str] | None:
    if names is None:
        return None
    texts = [] if isinstance(names, str) else [str(name) for name in names]
    if len(texts) != size or any("\0" in text for text in texts):
        raise ValueError(f"{what} must be a list of {size} names, not {reprlib.repr(names)}")
    return texts


def spread(value: Any, size: int, what: str) -> Vector:
    """A vector, or one number that stands for each entry."""
    array = as_doubles(value, what)
    return array.repeat(size) if array.size == 1 else as_vector(array, size, what)


def is_sparse(value: Any) -> bool:
    """SciPy's test takes longer than a small function does."""
    return type(value) is not np.ndarray and issparse(value)


def as_matrix(value: Any, shape: tuple[int, int], what: str) -> Matrix:
    """Sparse matrices and operators are passed on, not copied."""
    if type(value) is np.ndarray and value.dtype is DOUBLE and value.shape == shape:
        return value.copy()
    if type(value) is np.ndarray or not (issparse(value) or isinstance(value, LinearOperator)):
        value = as_doubles(value, what)
    elif value.dtype is not None and value.dtype.kind == "c":
        raise TypeError(f"{what} must be real, not {value.dtype}")
    if value.ndim < 2 and 1 in shape and math.prod(value.shape) == shape[0] * shape[1]:
        return value.reshape(shape)
    if value.shape != shape:
        raise wrong_shape(what, value.shape, shape)
    return value


def held(matrix: Matrix) -> Matrix:
    """A result of as_matrix that stays as it is while the user's functions run again."""
    return matrix.copy() if is_sparse(matrix) else matrix


def is_same_point(a: Vector, b: Vector) -> bool:
    """Most points that differ do so in their middle entry."""
    middle = len(a) // 2
    return a is b or (a.item(middle) == b.item(middle) and not np.count_nonzero(a != b))


def has_nan(array: Vector) -> bool:
    return bool(np.count_nonzero(np.isnan(array)))


def joined(arrays: Sequence[Vector]) -> Vector:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays) if arrays else np.empty(0)


def is_coarse(value: Any) -> bool:
    """Whether a result was rounded to less than double precision."""
    if isinstance(value, (list, tuple)):
        return any(map(is_coarse, value))
    dtype = getattr(value, "dtype", None)
    return isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8
