"""The algebra on the errata page: what is printed fails, and the correction holds."""

import sympy as sp
from sympy import I, Matrix, Rational, exp, sqrt

x, x1, x2, a1, a2, t, xi, mismatch = sp.symbols("x x1 x2 a1 a2 t xi mismatch", real=True)
z1, z2, kappa, length, wavelength = sp.symbols("z1 z2 kappa L lambda", positive=True)


def r(k, at):
    return sqrt((at - (a1, a2)[k - 1]) ** 2 + (z1, z2)[k - 1] ** 2)


def zero(expression):
    return all(sp.simplify(e) == 0 for e in Matrix([expression]))


def test_symmetrised_matrix_has_its_signs_swapped():
    a, b = sp.Function("a")(xi), sp.Function("b")(xi)
    equations = {
        a.diff(xi): -I * kappa * b * exp(-I * mismatch * xi),
        b.diff(xi): -I * kappa * a * exp(I * mismatch * xi),
    }
    tilde = Matrix([a * exp(I * mismatch * xi / 2), b * exp(-I * mismatch * xi / 2)])
    slope = tilde.diff(xi).subs(equations)
    for sign, right in [(-1, True), (1, False)]:
        matrix = Matrix([[sign * mismatch / 2, kappa], [kappa, -sign * mismatch / 2]])
        assert zero(slope + I * matrix * tilde) == right


def test_antenna_amplitude_and_the_substitution():
    k = kappa * exp(I * t)
    phi = sqrt(kappa**2 + mismatch**2 / 4)
    a = (sp.cos(phi * xi) + I * mismatch / 2 / phi * sp.sin(phi * xi)) * exp(-I * mismatch * xi / 2)
    b = -I * k.conjugate() / phi * sp.sin(phi * xi) * exp(I * mismatch * xi / 2)
    printed = k / phi * sp.sin(phi * xi) * exp(-I * mismatch * xi / 2)
    assert zero(a.diff(xi) + I * k * b * exp(-I * mismatch * xi))  # so jκb… is -a', not a'
    assert zero(b.diff(xi) + I * k.conjugate() * a * exp(I * mismatch * xi))
    assert not zero(b - printed) and zero(b * b.conjugate() - printed * printed.conjugate())
    assert zero(a.diff(xi, 2) + I * mismatch * a.diff(xi) + kappa**2 * a)


def test_equal_power_needs_no_extra_factor():
    rho = sp.Symbol("rho", positive=True)
    for factor, equal in [(1, True), (rho, False)]:
        left, powers = rho**2, []
        for to_come in (3, 2, 1):
            powers.append(left * factor**2 / to_come)
            left -= powers[-1]
        assert zero(Matrix(powers) - Matrix([rho**2 / 3] * 3)) == equal


def test_only_the_corrected_leakage_bound_is_free_of_units():
    unit, phi = sp.Symbol("unit", positive=True), sqrt(kappa**2 + mismatch**2 / 4)
    bound, printed = kappa**2 / phi**2, kappa**2 / (1 + mismatch**2 / 4)
    rescale = {kappa: unit * kappa, mismatch: unit * mismatch}
    assert zero(
        bound - (kappa / phi * sp.sin(phi * length)) ** 2 - bound * sp.cos(phi * length) ** 2
    )
    assert zero(bound.subs(rescale) - bound) and not zero(printed.subs(rescale) - printed)


def test_inner_product_prefactor_is_squared_and_d_sets_the_magnitudes():
    distance = sp.symbols("R:2:2", positive=True)
    beta = sp.symbols("theta:2", real=True)
    h = Matrix(2, 2, lambda k, m: exp(-I * (distance[2 * m + k] + beta[m])) / distance[2 * m + k])
    h *= wavelength / (4 * sp.pi)
    terms = [
        exp(I * (distance[2 * m + 1] - distance[2 * m])) / (distance[2 * m] * distance[2 * m + 1])
        for m in (0, 1)
    ]
    factor = sp.simplify((h * h.H)[0, 1] / sum(terms))
    assert zero(factor - wavelength**2 / (16 * sp.pi**2))  # so the squared product has its square
    assert zero(abs(terms[0]) - 1 / (distance[0] * distance[1]))


def test_corollary_cubic_order_and_repeated_root():
    d = a2 - a1
    p, q = (2 * (z1**2 + z2**2) - d**2) / 4, d * (z2**2 - z1**2) / 4
    slope = sp.diff((r(1, x) * r(2, x)) ** 2, x).subs(x, a1 + d / 2 + t)
    assert zero(sp.expand(slope) - 4 * (t**3 + p * t + q))
    p, q = sp.Integer(-7), sp.Integer(6)  # roots 2, 1 and -3
    angle = sp.acos(3 * q / (2 * p) * sqrt(-3 / p))
    listed = [2 * sqrt(-p / 3) * sp.cos((angle - 2 * sp.pi * i) / 3) for i in range(3)]
    assert [round(float(root), 9) for root in listed] == [2, 1, -3]
    assert Rational(2, 2) ** 2 + Rational(-3, 3) ** 3 == 0
    assert sp.roots(t**3 - 3 * t + 2) == {-2: 1, 1: 2}


def test_jacobian_needs_a2():
    f1, a = r(1, x1) * r(2, x1) - r(1, x2) * r(2, x2), sp.Symbol("a")
    printed = -r(2, x2) * (x2 - a1) / r(1, x2) - r(1, x2) * (x2 - a) / r(2, x2)
    assert sp.solve(sp.simplify(f1.diff(x2) - printed), a) == [a2]


def test_target_phase_gives_cancellation():
    n = sp.Symbol("n", integer=True)
    for target, right in [((n + Rational(1, 2)) * wavelength, True), (n + wavelength / 2, False)]:
        assert zero(exp(2 * sp.pi * I * sp.expand(target / wavelength)) + 1) == right
