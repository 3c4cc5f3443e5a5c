"""Algorithm 1: two antennas placed so that two users' channels are orthogonal."""

import itertools

import numpy as np

from .. import checks
from ..checks import MAX_COUNT, Array
from ..physics.channel import distances, effective_channel, user_geometry
from ..precoding import mrt, water_filling, zf_gains
from ..scenario import Scenario
from ..solution import Solution, evaluate, infeasible
from .placement import score


def stationary_points(s: Scenario) -> Array:
    r"""Corollary 1: the roots of :math:`D'(x)`, for :math:`D = R_1 R_2`, ascending, in m.

    They are :math:`(a_1 + a_2)/2 + X`, where :math:`X^3 + C_1 X + C_0 = 0`. A repeated root is
    listed twice.
    """
    (a1, a2), (z1, z2) = user_geometry(s)
    d = a2 - a1
    C1, C0 = (2 * (z1**2 + z2**2) - d**2) / 4, d * (z2**2 - z1**2) / 4  # equation (5.9)
    discriminant = (C0 / 2) ** 2 + (C1 / 3) ** 3
    if discriminant > 0 or C1 >= 0:  # one root, equation (5.10)
        root = np.sqrt(discriminant)
        X = np.array([np.cbrt(-C0 / 2 + root) + np.cbrt(-C0 / 2 - root)])
    else:  # three, equation (5.11)
        angle = np.arccos(np.clip(3 * C0 / (2 * C1) * np.sqrt(-3 / C1), -1, 1))
        X = 2 * np.sqrt(-C1 / 3) * np.cos((angle - 2 * np.pi * np.arange(3)) / 3)
    return np.sort((a1 + a2) / 2 + X)


def coarse_pairs(s: Scenario, low: float, high: float, grid: int, tolerance: float) -> Array:
    """Pairs in [low, high] with D(x₁) = D(x₂), (2, pairs), m: a grid in x₁, bisection in x₂."""

    def D(x: Array) -> Array:
        return distances(s, x).prod(0)

    edges = np.array([low, *(t for t in stationary_points(s) if low < t < high), high])
    samples = np.linspace(low, edges[-2], grid)
    pairs = [np.empty((2, 0))]
    for left, right in itertools.pairwise(edges[1:]):  # D is monotone between two edges
        at_left, at_right = D(np.array([left, right]))
        level = D(samples)
        bracketed = (samples <= left) & ((level - at_left) * (level - at_right) <= 0)
        x1, level = samples[bracketed], level[bracketed]
        x2, step = np.full_like(x1, left), right - left
        while step > tolerance:
            step /= 2
            still_short = (D(x2 + step) < level) == (at_left < at_right)
            x2 = np.where(still_short, x2 + step, x2)
        pairs.append(np.array([x1, x2])[:, x2 - x1 >= s.min_spacing])
    return np.concatenate(pairs, axis=1)


def refine(s: Scenario, pairs: Array, tolerance: float, iterations: int) -> Array:
    """Newton's method, x ← x - J⁻¹F, from each pair (2, pairs) to the nearest orthogonal one.

    F = [D(x₁) - D(x₂), Λ - (Q + ½)λ₀] is zero where both conditions hold, and J is its Jacobian.
    Below, ``r1`` and ``r2`` are the distances to users 1 and 2, and ``[0]`` and ``[1]`` take a
    value at x₁ and at x₂. Pairs that have not converged after ``iterations`` steps are dropped.
    """
    a1, a2 = user_geometry(s)[0]
    r1, r2 = distances(s, pairs)
    Q = np.round(_Lambda(r1, r2) / s.wavelength - 0.5)  # equation (6.1)
    x, target, done = pairs, (Q + 0.5) * s.wavelength, []
    with np.errstate(all="ignore"):  # a singular Jacobian sends its pair away, to be dropped
        for _ in range(iterations + 1):
            D = r1 * r2
            F = [D[0] - D[1], _Lambda(r1, r2) - target]  # equation (6.2)
            residual = np.hypot(*F)
            done.append(x[:, residual <= tolerance])
            going = residual > tolerance
            if not going.any():
                break
            slope1, slope2 = (x - a1) / r1, (x - a2) / r2
            D_slope, T = slope1 * r2 + r1 * slope2, slope2 - slope1
            J = [[D_slope[0], -D_slope[1]], [T[0], -T[1]]]  # equation (6.4)
            x = x - _solve(J, F)  # equation (6.3)
            x, target = x[:, going], target[going]
            r1, r2 = distances(s, x)
    return np.concatenate(done, axis=1)


def _Lambda(r1: Array, r2: Array) -> Array:
    """Λ, the difference of path differences: equation (5.5), with its terms taken user by user."""
    return (r2[0] - r2[1]) - (r1[0] - r1[1])


def _solve(J: list[list[Array]], F: list[Array]) -> Array:
    """J⁻¹F for every pair at once. NumPy's ``solve`` would fail them all for one singular J."""
    (a, b), (c, d) = J
    return np.array([d * F[0] - b * F[1], a * F[1] - c * F[0]]) / (a * d - b * c)


def orthogonal(
    s: Scenario,
    *,
    search: str = "between",
    grid: int = 1000,
    tolerance: float = 1e-9,
    newton_iterations: int = 40,
) -> Solution:
    """Algorithm 1: the best pair of antennas that meets both orthogonality conditions.

    The precoder is MRT. Leakage or loss spoils the orthogonality, and zero forcing then takes
    its place. Powers are water-filled, and pairs are ranked by the rate that they really give.

    The conditions are those of free space. With your own ``propagation`` it still builds the
    pairs for free space, and then ranks and scores them on your channel, with zero forcing. So it
    may miss your channel's best spots, which ``elementwise`` searches for.

    Args:
        s: Two users, two modes and two antennas.
        search: ``"between"`` searches between the users, as the paper does, and the whole
            waveguide if that holds no solution. ``"whole"`` always searches both.
        grid: Number of samples of x₁.
        tolerance: Of the bisection (m) and of Newton's residual.
        newton_iterations: The most Newton steps for one pair.
    """
    if len(s.users) != 2 or len(s.n_eff) != 2:
        raise ValueError(
            "Algorithm 1 is for two users on two modes by nature; got "
            f"{len(s.users)} users and {len(s.n_eff)} modes in n_eff. Use 'pso-zf' or 'elementwise'"
        )
    if s.num_antennas != 2:
        raise checks.refusal("num_antennas", s.num_antennas, "2 for Algorithm 1")
    checks.choice("search", search, ("between", "whole"))
    grid = checks.count("grid", grid, 2, MAX_COUNT)
    tolerance = checks.positive("tolerance", tolerance)
    newton_iterations = checks.count("newton_iterations", newton_iterations, 1, MAX_COUNT)
    ideal_antennas = s.protocol == "groups" and s.scattering is None and not np.any(s.leakage)
    ideal_paths = s.propagation is None and not np.any(s.attenuation_db_per_m)
    keeps_orthogonal = ideal_antennas and ideal_paths
    where = "" if s.propagation is None else " in free space, which Algorithm 1 assumes"

    def best_in(low: float, high: float) -> Solution:
        x = refine(s, coarse_pairs(s, low, high, grid, tolerance), tolerance, newton_iterations)
        x = x[:, (x[0] >= low) & (x[1] <= high) & (x[1] - x[0] >= s.min_spacing)].T
        if not len(x):
            reason = "no pair of positions makes these users' channels orthogonal"
            return infeasible(s, reason + where)
        channels = effective_channel(s, x)
        gains = (abs(channels) ** 2).sum(-1) if keeps_orthogonal else zf_gains(channels)
        best = score(s, gains).argmax()
        if not keeps_orthogonal:
            return evaluate(s, x[best])
        powers = water_filling(gains[best] / s.noise, s.power, s.min_rate)
        return evaluate(s, x[best], mrt(channels[best], powers))

    between = best_in(*np.clip(np.sort(user_geometry(s)[0]), 0, s.waveguide_length))
    if between.feasible and search == "between":
        return between
    return max(best_in(0, s.waveguide_length), between, key=lambda found: found.sum_rate)
