"""Tricks for speed. Each gives what a plain line of NumPy gives, so a reader can skip them.

NumPy is slow on a stack of small matrices, since its inner loop then has a length of two or three.
So these functions move the matrix axes to the front, and work on whole stacks of single entries.
"""

import numpy as np

from ..checks import Array

TINY = 1e-150  # stands in for a gain of zero, so that 1/gain stays finite
_STEPS = 8192
_STEP = 2 * np.pi / _STEPS
_CIRCLE = np.exp(-1j * _STEP * np.arange(_STEPS))


def phasor(cycles: Array) -> Array:
    """``np.exp(-2j * np.pi * cycles)``, to double precision and about three times as fast.

    A table gives the nearest 1/8192 of a turn. The rest is under 4e-4 rad, where the Taylor
    series below is good to 1e-15.
    """
    rest = cycles * _STEPS
    nearest = np.rint(rest)
    rest -= nearest
    square = rest * rest
    result = np.empty(cycles.shape, complex)
    np.subtract(1, square * (_STEP**2 / 2), out=result.real)
    np.multiply(rest, square * (_STEP**3 / 6) - _STEP, out=result.imag)
    result *= _CIRCLE.take(nearest.astype(np.int64) & (_STEPS - 1))
    return result


def sqrt(z: Array) -> Array:
    """``np.sqrt`` of complex numbers with a positive real part, in real arithmetic."""
    root = np.empty(z.shape, complex)
    real = np.sqrt((np.sqrt(z.real**2 + z.imag**2) + z.real) / 2)
    root.real, root.imag = real, z.imag / (2 * real + TINY)
    return root


def argsort(values: Array) -> Array:
    """``np.argsort(values, axis=0, kind="stable")``, by one comparison if there are two rows."""
    if len(values) != 2:
        return np.argsort(values, axis=0, kind="stable")
    swap = values[1] < values[0]
    return np.array([swap, ~swap], int)


def matrix_first(matrices: Array) -> Array:
    """A view of (..., I, J) as (I, J, ...)."""
    return matrices.transpose(-2, -1, *range(matrices.ndim - 2))


def matrix_last(entries: Array) -> Array:
    """A view of (I, J, ...) as (..., I, J)."""
    return entries.transpose(*range(2, entries.ndim), 0, 1)


def matmul(left: Array, right: Array) -> Array:
    """``left @ right``, for two stacks of small matrices with equally many axes."""
    left, right = matrix_first(left), matrix_first(right)
    product = left[:, 0, None] * right[0]
    for j in range(1, len(right)):
        product += left[:, j, None] * right[j]
    return matrix_last(product)


def _power(amplitude: Array) -> Array:
    return (amplitude * amplitude.conj()).real


def zf_gains(channel: Array) -> Array:
    """:func:`passlib.precoding.zf_gains` of a stack of channels, (..., K, M) to (..., K).

    A user's gain is the squared length of the part of its row that is square to the other rows.
    """
    rows = matrix_first(channel)
    if rows.shape[:2] == (2, 2):  # that length is a parallelogram's area over its other side
        area_squared = _power(rows[0, 0] * rows[1, 1] - rows[0, 1] * rows[1, 0])
        sides_squared = _power(rows).sum(1)
        # TINY leaves a user its whole row where the other user hears nothing.
        gains = (area_squared + TINY * sides_squared) / (sides_squared[::-1] + TINY)
    else:
        gains = 1 / _beam_powers(rows)
    return gains.transpose(*range(1, gains.ndim), 0)


def _beam_powers(rows: Array) -> Array:
    """The diagonal of (H Hᴴ)⁻¹ by Gram-Schmidt, (K, M, ...) to (K, ...).

    It mixes the rows of H into square ones, T H. With D their squared lengths, (H Hᴴ)⁻¹ = Tᴴ D⁻¹ T.
    """
    users = len(rows)
    square, mixes = list(rows), np.zeros((users, users, *rows.shape[2:]), complex)
    powers = np.zeros(mixes.shape[1:])
    for j in range(users):
        mixes[j, j] = 1
        row, mix = square[j], mixes[j, : j + 1]
        per_length = 1 / (_power(row).sum(0) + TINY)
        powers[: j + 1] += _power(mix) * per_length
        measure = row.conj() * per_length
        for k in range(j + 1, users):
            share = (square[k] * measure).sum(0)
            square[k] = square[k] - share * row
            mixes[k, : j + 1] -= share * mix
    return powers


def score_of_two(snr: Array, min_rate: float, tolerance: float) -> Array:
    """``placement.score`` for two users, in closed form, from their SNRs with all of the power.

    The SNRs are (..., 2). The minimum rate counts as reached within the ``tolerance``.
    """
    first, second = np.maximum(snr[..., 0], TINY), np.maximum(snr[..., 1], TINY)
    floor1, floor2, needed = 1 / first, 1 / second, 2.0**min_rate - 1
    # The first user's share of the power: up to the water's level, but leaving each its minimum.
    share = np.minimum(
        np.maximum((1 + (floor2 - floor1)) / 2, needed * floor1), 1 - needed * floor2
    )
    level = 1 / (floor1 + floor2)  # the most SNR that both can have at once
    short = level < 2.0 ** (min_rate - tolerance) - 1
    one, other = share * first, (1 - share) * second
    rate = np.log1p(np.where(short, level, one + other + one * other)) * (1 / np.log(2))
    return rate - min_rate * short


def uplink_sinr(gram: Array, log_ratio: Array) -> Array:
    """The SINRs of ``duality.uplink`` for two users, (..., 2), in closed form.

    ``gram`` is (..., 2, 2), and ``log_ratio`` (...) is ln(q₂/q₁) for the shares q of the power.
    """
    first, second = gram[..., 0, 0].real, gram[..., 1, 1].real
    determinant = np.maximum(first * second - _power(gram[..., 0, 1]), 0)
    ratio = np.exp(log_ratio)
    q1, q2 = 1 / (1 + ratio), ratio / (1 + ratio)
    both = q1 * q2 * determinant
    sinr = [(q1 * first + both) / (1 + q2 * second), (q2 * second + both) / (1 + q1 * first)]
    return np.moveaxis(np.array(sinr), 0, -1)
