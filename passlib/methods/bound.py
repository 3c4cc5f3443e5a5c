"""An upper bound on the sum rate. Chapters 10 and 12 of the book prove it."""

import itertools

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

from .. import checks
from ..checks import Array
from ..physics.channel import guide_loss, only_rod, ray, user_geometry
from ..physics.coupling import cascade, couplers
from ..scenario import Scenario
from .placement import score

_CELLS = 8192  # pieces of the waveguide
_HALVINGS, _MOST_BOXES = 11, 20_000  # of the branch and bound


def cell_amplitudes(s: Scenario) -> Array:
    """The most amplitude that each user gets from any point of each cell, (cells, K)."""
    a, z = user_geometry(s)
    edges = np.linspace(0, s.waveguide_length, _CELLS + 1)[:, None]
    nearest = np.clip(a, edges[:-1], edges[1:])
    return s.wavelength / (4 * np.pi) * guide_loss(s, edges[:-1]) / np.hypot(nearest - a, z)


def frontier(points: Array) -> Array:
    """Corners of the upper right edge of the convex hull of points (P, 2), from left to right."""
    scaled = points / points.max(0)
    hull = ConvexHull(np.vstack([scaled, [[-1, -1], [-1, 1], [1, -1]]]))
    corners = scaled[hull.vertices[hull.vertices < len(points)]]
    return corners[np.lexsort([-corners[:, 1], corners[:, 0]])] * points.max(0)


def _profit(theta: Array) -> Array:
    r"""The most that :math:`\ln(1 + t^2) - 2\theta t` reaches for :math:`t \ge 0`."""
    t = (1 + np.sqrt(np.maximum(1 - 4 * theta**2, 0))) / (2 * theta)
    return np.maximum(np.log1p(t**2) - 2 * theta * t, 0)


def priced_bound(snrs: Array) -> float:
    r"""A ceiling in bps/Hz for users whose full-power SNRs are any mean of the rows (cells, K).

    With a price :math:`c_0` on the power and :math:`c_k` on each SNR, the sum rate in nats is at
    most :math:`c_0 + \max_x \sum_k c_k \Gamma_k(x)`, plus each user's profit at
    :math:`\theta = \sqrt{c_0 c_k}`. Any prices give a true bound, so a rough search will do.
    """
    most = snrs.max(0).clip(1e-150)
    relative, users = snrs / most, snrs.shape[1]
    some = relative[:: _CELLS // 128]

    def ceiling(log_prices: Array, budget: float) -> float:
        power, gains = np.exp(log_prices[0]), np.exp(log_prices[1:])
        return float(power + budget + _profit(np.sqrt(power * gains / most)).sum())

    # The last variable is the budget, which must cover the cost of every cell.
    found = minimize(
        lambda v: ceiling(v[:-1], v[-1]),
        np.array([np.log(users), *np.zeros(users), users]),
        method="SLSQP",
        bounds=[(-30, 30)] * (users + 1) + [(0, None)],
        constraints={"type": "ineq", "fun": lambda v: v[-1] - some @ np.exp(v[1:-1])},
        tol=1e-9,
    ).x[:-1]
    return ceiling(found, (relative @ np.exp(found[1:])).max()) / np.log(2)


def _largest_sums(s: Scenario) -> Array:
    """The most that each mode's |ρ| can add up to, (M,): every conversion arrives in phase."""
    radiated, passed = (abs(part) for part in couplers(s))
    sums = np.zeros(len(s.n_eff))
    for n in reversed(range(s.num_antennas)):
        sums = radiated[n] + sums @ passed[n]
    return sums


def upper_bound(s: Scenario) -> float:
    r"""A sum rate, in bps/Hz, that no placement and no linear precoder can beat.

    It drops the interference and the minimum rates and lets all phases align. User k's gain is
    then at most :math:`\sum_m (\sum_n |\rho_{n,m}|)^2 u_{m,k}^2`, where :math:`u_m` is a mean of
    the antennas' amplitudes at the users, and so lies in their convex hull. The best such point,
    water-filled, is the bound. Every grid is rounded upwards.

    For two users it searches the hull. For more, it puts prices on the power and the gains, which
    is nearly as tight if every user's SNR is high. Leakage loosens it, and so do unequal losses,
    of which it takes the least. Where the sums of ρ are not fixed, it uses only that the squared
    norm of G is at most 1, or M under Proposition 1.

    Raises:
        ValueError: If the scenario has several ``rods``, or its own ``propagation``. The proof
            needs the strongest path from each piece of the rod, which no samples of a function
            can vouch for.
    """
    only_rod(s, "upper_bound")
    if s.propagation not in (None, ray):
        allowed = "None for upper_bound, which is proved for free space alone"
        raise checks.refusal("propagation", s.propagation, allowed)
    points = cell_amplitudes(s)
    if s.scattering is not None:
        weights = _largest_sums(s) ** 2
    elif s.protocol == "groups" and (s.coupling == "approximate" or not np.any(s.leakage)):
        weights = abs(cascade(couplers(s).radiated)).sum(0) ** 2
    else:  # Cauchy-Schwarz: the squared norm of G is at most 1, or M under Proposition 1
        weights = np.array([s.num_antennas * (1 if s.coupling == "exact" else len(s.n_eff))])
    relaxed = s.replace(min_rate=0)
    if len(s.users) != 2:
        gains = weights.sum() * points**2  # the square of a mean is at most the mean of the squares
        each_at_its_best = float(score(relaxed, gains.max(0)))  # the lower one if the SNR is low
        return min(each_at_its_best, priced_bound(gains * (s.power / s.noise)))

    exponent = 2
    if len(weights) != 2:  # the square of a mean is at most the mean of the squares
        points, weights, exponent = points**2, weights.sum(keepdims=True), 1
    edge = frontier(points)
    steps = np.linalg.norm(np.diff(edge / edge.max(0), axis=0, prepend=0), axis=1)
    along = (np.cumsum(steps) - steps[0]) / max(steps[1:].sum(), 1e-300)

    def rate(t1: Array, t2: Array) -> Array:
        """With each mode at t1 along the frontier for user 1, and at t2 for user 2."""
        u = np.array([np.interp(t1, along, edge[:, 0]), np.interp(t2, along, edge[:, 1])])
        return score(relaxed, (u**exponent @ weights).T)

    # Along the frontier user 1 gains and user 2 loses, so over a box of side `width` user 1 is
    # at most as well off as at its far corner, and user 2 as at its near corner.
    halves = np.array(list(itertools.product([0, 1], repeat=len(weights))))
    boxes = np.zeros((1, len(weights)))
    for width in 0.5 ** np.arange(1, _HALVINGS + 1):
        boxes = (boxes[:, None] + width * halves).reshape(-1, len(weights))
        ceilings = rate(boxes + width, boxes)
        boxes = boxes[ceilings >= min(rate(boxes, boxes).max(), ceilings.max())]
        if len(boxes) > _MOST_BOXES:  # a flat optimum; stopping early only loosens the bound
            break
    return float(ceilings.max())
