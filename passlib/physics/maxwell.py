r"""The guided modes of rectangular bars in air, by finite elements. ``fields`` uses it.

Lengths here are in radians of free space, which is metres times k₀. A mode of index n has the
electric field :math:`(jnu, e_y, e_z)\,e^{-jnx}`, with real u and e. By Maxwell's equations,

.. math:: \int (\nabla \times e)^2 - \epsilon e^2 + n^2 [(e + \nabla u)^2 - \epsilon u^2]\,dy\,dz

is stationary (Lee, Sun and Cendes, 1991). We write u and e as sums of products of a spline in y and
a spline in z. That turns the integral into :math:`v^T (A + n^2 B) v` for their coefficients v, and
the modes solve :math:`(A + n^2 B) v = 0`.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import LinearOperator, eigs, splu

from ..checks import Array

LOWEST_INDEX = 1.0015  # below this, a mode's tail is some three wavelengths long: hardly guided
_WALL = 110.0  # distance to a metal wall that ends the grid; six such tails
_DEGREE = 3
_PART = 50_000  # values of y or z at which the splines are worked out at once


class Bar(NamedTuple):
    """A rectangle of one material. Its size and its centre are each (y, z)."""

    size: tuple[float, float]
    centre: tuple[float, float]
    n_core: float

    def spans(self, axis: int, x: Array) -> Array:
        """Whether each value of y (axis 0) or z (axis 1) lies within it."""
        return abs(x - self.centre[axis]) < self.size[axis] / 2

    def holds(self, y: Array, z: Array) -> Array:
        """Whether each point is inside."""
        return self.spans(0, y) & self.spans(1, z)


def permittivity(bars: Sequence[Bar], y: Array, z: Array) -> Array:
    """The square of the index at each point."""
    return np.asarray(1 + sum((bar.n_core**2 - 1) * bar.holds(y, z) for bar in bars))


def quadrature(cuts: Array) -> tuple[Array, Array]:
    """Gauss's points and weights for each cell between the cuts. They are exact for our splines."""
    points, weights = np.polynomial.legendre.leggauss(_DEGREE + 1)
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()


def _steps(reach: float, first: float, largest: float, in_air: bool) -> Array:
    """Distances from a face, up to ``reach``, in cells that grow from about ``first``.

    They stop at ``largest`` in a material. In air they grow on, slowly enough to follow a tail.
    """
    cuts, cell = [0.0], first
    while cuts[-1] < reach:
        cuts.append(cuts[-1] + cell)
        far = cuts[-1] > 12 * largest  # where only the longest tails are left
        cell = min(4 * cell, largest + in_air * cuts[-1] * (2 if far else 0.3))
    return np.array(cuts) * reach / cuts[-1]


def _knots(bars: Sequence[Bar], axis: int) -> Array:
    """Cuts along one axis. They crowd at the faces, since the field is singular at a corner.

    A knot that is repeated lets the splines kink there, and their slopes jump, as the field does.
    """
    ends = [bar.centre[axis] + side * bar.size[axis] / 2 for bar in bars for side in (-1, 1)]
    faces = np.unique(np.round(ends, 9))
    densest = max(bar.n_core for bar in bars)
    largest = min(1.5, 3 / densest**0.5) / densest  # at most a quarter of the shortest wavelength
    first = min(largest, *(min(bar.size) for bar in bars)) / densest**2
    outside = _steps(_WALL, first, largest, in_air=True)
    cuts = [faces[0] - outside[1:], faces[-1] + outside[1:], np.repeat(faces, _DEGREE)]
    for low, high in itertools.pairwise(faces):
        filled = any(bar.spans(axis, (low + high) / 2) for bar in bars)
        inward = _steps((high - low) / 2, first, largest, in_air=not filled)
        cuts += [low + inward[1:], high - inward[1:-1]]
    return np.sort(np.concatenate(cuts))


class Axis:
    """The splines along y or z. With a parity of ±1 they are all even or all odd; 0 is any."""

    def __init__(self, knots: Array, parity: int) -> None:
        self.cuts, self.parity = np.unique(knots), parity
        if parity:  # one side of the mirror is enough
            knots = np.append(0, knots[knots > 1e-9])
        self.points, self.weights = quadrature(np.unique(knots))
        knots = np.pad(knots, _DEGREE, "edge")
        count = len(knots) - _DEGREE - 1
        free = np.eye(count)[:, (0 if parity == 1 else 1) : -1]  # zero at a wall or an odd mirror
        self._smooth = BSpline(knots, free, _DEGREE, extrapolate=False)
        self._rough = BSpline(knots[1:-1], np.eye(count - 1), _DEGREE - 1, extrapolate=False)

    def at(self, x: Array) -> tuple[Array, Array, Array]:
        """The continuous splines, their slopes, and the splines that may jump: (..., count)."""
        mirrored = (x < 0) & (self.parity != 0)
        x, sign = np.where(mirrored, -x, x), self.parity
        smooth, slope, rough = self._smooth(x), self._smooth(x, 1), self._rough(x)
        same, opposite = (np.where(mirrored, s, 1)[..., None] for s in (sign, -sign))
        return (
            np.nan_to_num(same * smooth),
            np.nan_to_num(opposite * slope),
            np.nan_to_num(opposite * rough),
        )


class Solved(NamedTuple):
    """One mode, as the coefficients of its splines."""

    n_eff: float
    axes: tuple[Axis, Axis]
    coefficients: Array  # of e_y, e_z and u, one after the other
    centre: tuple[float, float] = (0, 0)  # where the whole field has been moved to

    def cuts(self, axis: int) -> Array:
        """The edges of the cells along y (0) or z (1)."""
        return self.axes[axis].cuts + self.centre[axis]

    def fields(self, y: Array, z: Array) -> tuple[Array, Array]:
        """E and Z₀H, each (3, ...), in the order x, y, z. The coordinates broadcast."""
        y_smooth, y_slope, y_rough = self.axes[0].at(y - self.centre[0])
        z_smooth, z_slope, z_rough = self.axes[1].at(z - self.centre[1])
        sizes = [y_rough.shape[-1] * z_smooth.shape[-1], y_smooth.shape[-1] * z_rough.shape[-1]]
        e_y, e_z, u = np.split(self.coefficients, np.cumsum(sizes))

        def total(of_y: Array, coefficients: Array, of_z: Array) -> Array:
            rows = of_y @ coefficients.reshape(of_y.shape[-1], -1)
            return np.einsum("...j,...j", rows, of_z, optimize=True)

        n = self.n_eff
        along_y, along_z = total(y_rough, e_y, z_smooth), total(y_smooth, e_z, z_rough)
        curl = total(y_slope, e_z, z_rough) - total(y_rough, e_y, z_slope)
        h_y = -n * (along_z + total(y_smooth, u, z_slope))
        h_z = n * (along_y + total(y_slope, u, z_smooth))
        along_x = 1j * n * total(y_smooth, u, z_smooth)
        return np.array([along_x, along_y, along_z]), np.array([1j * curl, h_y, h_z])

    def fields_in_parts(self, y: Array, z: Array) -> Array:
        """:meth:`fields` as one array (2, 3, ...), with little memory beyond its own."""

        def fill(out: Array, y: Array, z: Array) -> None:
            if max(y.size, z.size, out[0, 0].size / 20) <= _PART:
                out[:] = self.fields(y, z)
                return
            axis = int(np.argmax(out.shape[2:])) - y.ndim  # the longest, counted from the end
            halves = [np.array_split(a, 2, axis) if a.shape[axis] > 1 else [a, a] for a in (y, z)]
            for half in zip(np.array_split(out, 2, axis), *halves, strict=True):
                fill(*half)

        shape = np.broadcast_shapes(y.shape, z.shape)
        out = np.empty((2, 3, *shape), complex)
        fill(out, np.array(y, ndmin=len(shape)), np.array(z, ndmin=len(shape)))
        return out


def _matrices(bars: Sequence[Bar], y: Axis, z: Axis) -> tuple[Any, Any, int]:
    """A and B, and the number of coefficients that u has.

    Over a rectangle, an integral of products is one along y times one along z. So each block of a
    matrix is a Kronecker product.
    """
    of_y, of_z = y.at(y.points), z.at(z.points)
    # Each quantity is the product of two kinds of spline, given by their places in Axis.at.
    smooth, slope, rough = range(3)
    e_y, e_z, u = (rough, smooth), (smooth, rough), (smooth, smooth)
    dz_e_y, dy_e_z, dy_u, dz_u = (rough, slope), (slope, rough), (slope, smooth), (smooth, slope)

    def integral(f: tuple[int, int], g: tuple[int, int], over: Bar | None = None) -> Any:
        across, up = y.weights, z.weights
        if over:
            across, up = across * over.spans(0, y.points), up * over.spans(1, z.points)
        along_y, along_z = (of_y[f[0]].T * across) @ of_y[g[0]], (of_z[f[1]].T * up) @ of_z[g[1]]
        return sparse.kron(sparse.coo_array(along_y), sparse.coo_array(along_z), "csr")

    def square(f: tuple[int, int]) -> Any:
        return integral(f, f)

    def epsilon_square(f: tuple[int, int]) -> Any:
        return square(f) + sum((bar.n_core**2 - 1) * integral(f, f, bar) for bar in bars)

    a_yy, a_zz = square(dz_e_y) - epsilon_square(e_y), square(dy_e_z) - epsilon_square(e_z)
    a_yz, b_yu, b_zu = -integral(dz_e_y, dy_e_z), integral(e_y, dy_u), integral(e_z, dz_u)
    b_uu = square(dy_u) + square(dz_u) - epsilon_square(u)
    a = [[a_yy, a_yz, None], [a_yz.T, a_zz, None], [None, None, sparse.csr_array(b_uu.shape)]]
    b = [[square(e_y), None, b_yu], [None, square(e_z), b_zu], [b_yu.T, b_zu.T, b_uu]]
    return sparse.block_array(a, format="csc"), sparse.block_array(b, format="csc"), b_uu.shape[0]


def _factor(matrix: Any) -> Any:
    """LU factors without pivoting, so that U's diagonal has the signs of the eigenvalues."""
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def _family(bars: Sequence[Bar], y: Axis, z: Axis) -> list[Solved]:
    """The guided modes that have the parities of these axes."""
    a, b, gradients = _matrices(bars, y, z)
    # Count them first, by Sylvester's law of inertia. A + n²B has a negative eigenvalue for each
    # mode above n, and one for each field that is a pure gradient.
    count = (_factor(a + LOWEST_INDEX**2 * b).U.diagonal() < 0).sum() - gradients
    if count == 0:
        return []
    middle = (LOWEST_INDEX**2 + max(bar.n_core for bar in bars) ** 2) / 2
    # SuperLU claims far more addresses than it fills. Under a cap, keep some back for the modes.
    kept_back = np.empty((7 * count, a.shape[0]))
    factors = _factor(a + middle * b)
    del kept_back
    nearness = LinearOperator(a.shape, lambda v: factors.solve(b @ v), dtype=float)
    start = np.cos(np.arange(a.shape[0]))
    values, vectors = eigs(nearness, count, v0=start, ncv=2 * count + 20, tol=1e-8)
    indices = np.sqrt(middle - 1 / values.real)
    return [
        Solved(float(n), (y, z), v.real.copy()) for n, v in zip(indices, vectors.T, strict=True)
    ]


def guided(bars: Sequence[Bar]) -> list[Solved]:
    """Every mode above ``LOWEST_INDEX``, highest first, at no particular scale.

    If y = 0 or z = 0 is a mirror plane, the even and the odd modes are solved for apart. That is
    faster, and keeps two modes pure even if they have the same index.
    """
    choices = []
    for axis in (0, 1):
        parities = (0,) if any(bar.centre[axis] for bar in bars) else (1, -1)
        choices.append([Axis(_knots(bars, axis), parity) for parity in parities])
    found = [mode for y, z in itertools.product(*choices) for mode in _family(bars, y, z)]
    return sorted(found, key=lambda mode: -round(mode.n_eff, 6))


def size(bars: Sequence[Bar]) -> tuple[int, int]:
    """About how many unknowns and modes each problem of :func:`guided` has, before any is solved.

    The modes are counted by Weyl's law. Each mirror plane halves both numbers.
    """
    share = math.prod(1 if any(bar.centre[axis] for bar in bars) else 0.5 for axis in (0, 1))
    unknowns = 3 * len(_knots(bars, 0)) * len(_knots(bars, 1))
    modes = sum(math.prod(bar.size) * (bar.n_core**2 - 1) / (2 * np.pi) + 2 for bar in bars)
    return round(share * unknowns), math.ceil(share * modes)


def highest_index(bar: Bar) -> float:
    """That of a bar on the axis, or ``LOWEST_INDEX``. Its field lies along the longer side."""
    parities = (1, -1) if bar.size[1] >= bar.size[0] else (-1, 1)
    y, z = (Axis(_knots([bar], axis), parities[axis]) for axis in (0, 1))
    return max((mode.n_eff for mode in _family([bar], y, z)), default=LOWEST_INDEX)
