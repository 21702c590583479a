"""Turns what the user gives or returns into arrays of doubles, or says what is wrong with it."""

from __future__ import annotations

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


def as_doubles(value: Any, what: str) -> Vector:
    """Always a copy, since a function may return the same buffer each time."""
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
    array = as_doubles(value, what)
    if array.size != 1:
        raise wrong_shape(what, array.shape, ())
    return array.reshape(1)


def as_vector(value: Any, size: int, what: str) -> Vector:
    array = as_doubles(value, what)
    if array.size != size:
        raise wrong_shape(what, array.shape, (size,))
    return array.reshape(size)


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
    return np.full(size, array.item()) if array.size == 1 else as_vector(array, size, what)


def as_matrix(value: Any, shape: tuple[int, int], what: str) -> Matrix:
    """Sparse matrices and operators are passed on, not copied."""
    if not issparse(value) and not isinstance(value, LinearOperator):
        value = as_doubles(value, what)
    elif value.dtype is not None and value.dtype.kind == "c":
        raise TypeError(f"{what} must be real, not {value.dtype}")
    if len(value.shape) < 2 and 1 in shape and np.prod(value.shape) == np.prod(shape):
        value = value.reshape(shape)
    if value.shape != shape:
        raise wrong_shape(what, value.shape, shape)
    return value


def held(matrix: Matrix) -> Matrix:
    """A result of as_matrix that stays as it is while the user's functions run again."""
    return matrix.copy() if issparse(matrix) else matrix


def is_same_point(a: Vector, b: Vector) -> bool:
    """Most points that differ do so in a few samples."""
    stride = 1 + len(a) // 16
    return a is b or (np.array_equal(a[::stride], b[::stride]) and np.array_equal(a, b))


def joined(arrays: Sequence[Vector]) -> Vector:
    return arrays[0] if len(arrays) == 1 else np.concatenate([np.empty(0), *arrays])


def is_coarse(value: Any) -> bool:
    """Whether a result was rounded to less than double precision."""
    if isinstance(value, (list, tuple)):
        return any(map(is_coarse, value))
    dtype = getattr(value, "dtype", None)
    return isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8
