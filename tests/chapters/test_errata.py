"""The algebra on the errata page, read from the page: the printed form fails, and ours holds."""

import re

import pytest
import sympy as sp
from support import ROOT
from sympy import I, Matrix, exp, sqrt
from sympy.parsing import sympy_parser

x, x1, x2, a1, a2, t, xi, theta, mismatch = sp.symbols(
    "x x1 x2 a1 a2 t xi theta mismatch", real=True
)
z1, z2, size, length, wavelength, rho = sp.symbols("z1 z2 size L wavelength rho", positive=True)
n, i, members = sp.symbols("n i members", integer=True)
slope = sp.Symbol("slope")
kappa = size * exp(I * t)
phi = sqrt(size**2 + mismatch**2 / 4)

# Enough LaTeX for the table. The first entry that matches is taken.
LATEX = {
    r"\lvert\kappa\rvert": size,
    r"\kappa^*": kappa.conjugate(),
    r"\kappa": kappa,
    r"\Delta\beta": mismatch,
    r"\rho^\mathrm{group}": rho,
    r"\lambda_0": wavelength,
    r"\lambda": wavelength,
    r"\tfrac12": sp.Rational(1, 2),
    r"\theta": theta,
    r"\pi": sp.pi,
    "a_i'": slope,
    "a_1": a1,
    "a_2": a2,
    "x_2": x2,
    "N_g": members,
    "a": sp.Symbol("a"),
    "L": length,
    "j": I,
    "n": n,
    "i": i,
}
SYNTAX = {r"\sqrt": " sqrt", "e^": " exp", r"\,": " ", "{": "(", "}": ")", "^": "**"}
# These rows concern words or names, so there is nothing to compute.
WORDING = {
    "Figure 2, caption",
    "Section II",
    "Section III-A, noise",
    "Section III-B, a group's share",
    "Sections III-C and V",
    "Section IV-A, reduced problem",
    "Section IV-B, equal products",
    "Section IV-B, search set",
    "Algorithm 1 and Section V-B",
    "Section VI, Figure 4",
    "Appendix A, cross terms",
}


def misprints():
    """Each row's place, and its cells for what is printed and what should be."""
    section = (
        (ROOT / "book/errata.md").read_text("utf-8").split("## Misprints")[1].split("\n## ")[0]
    )
    rows = re.findall(r"^\| \[(.+?)\]\(\S+\)[^|]* \| (.+?) \| (.+?) \|", section, re.M)
    return {place: cells for place, *cells in rows}


def formula(cell, index=0):
    """The right-hand side of one of a cell's formulas."""
    text = re.findall(r"\$(.+?)\$", cell)[index].rpartition("=")[2]
    python = {latex: f" v{number} " for number, latex in enumerate(LATEX)} | SYNTAX
    text = re.sub("|".join(map(re.escape, python)), lambda match: python[match[0]], text)
    values = {f"v{number}": value for number, value in enumerate(LATEX.values())}
    rules = (*sympy_parser.standard_transformations, sympy_parser.implicit_multiplication)
    symbols = {name: sp.Symbol(name) for name in values}
    parsed = sp.sympify(sympy_parser.parse_expr(text.strip(), symbols, rules))
    return parsed.xreplace({symbols[name]: value for name, value in values.items()})


def zero(expression):
    return all(sp.simplify(e) == 0 for e in Matrix([expression]))


def r(k, at):
    return sqrt((at - (a1, a2)[k - 1]) ** 2 + (z1, z2)[k - 1] ** 2)


def gives_equal_powers(eta):
    left, powers = rho**2, []
    for place in (1, 2, 3):
        powers.append(left * eta.subs({members: 3, n: place, i: place}) ** 2)
        left -= powers[-1]
    return zero(Matrix(powers) - Matrix([rho**2 / 3] * 3))


def is_the_least_bound(denominator):
    leaked = (size / phi * sp.sin(phi * length)) ** 2
    return zero(size**2 / denominator - leaked.subs(length, sp.pi / 2 / phi))


def makes_mrt_add_in_phase(entry):
    phases = sp.symbols("p:2", real=True)
    return zero(sum(exp(-I * p) * entry.subs(theta, p) for p in phases) - 2)


def is_the_squared_products_factor(factor):
    distance, guide = sp.symbols("R:2:2", positive=True), sp.symbols("g:2", real=True)
    h = Matrix(2, 2, lambda k, m: exp(-I * (distance[2 * m + k] + guide[m])) / distance[2 * m + k])
    h *= wavelength / (4 * sp.pi)
    pairs = [distance[:2], distance[2:]]
    terms = sum(exp(I * (second - first)) / (first * second) for first, second in pairs)
    return zero(sp.simplify((h * h.H)[0, 1] / terms) ** 2 - factor)


def completes_the_jacobian(offset):
    f1 = r(1, x1) * r(2, x1) - r(1, x2) * r(2, x2)
    return zero(f1.diff(x2) + r(2, x2) * (x2 - a1) / r(1, x2) + r(1, x2) * offset / r(2, x2))


def cancels(target):
    return zero(exp(2 * sp.pi * I * sp.expand(target / wavelength)) + 1)


# The solution of the envelope equations, which the first test below confirms.
A = (sp.cos(phi * xi) + I * mismatch / 2 / phi * sp.sin(phi * xi)) * exp(-I * mismatch * xi / 2)
B = -I * kappa.conjugate() / phi * sp.sin(phi * xi) * exp(I * mismatch * xi / 2)


def equals_the_drive(side):
    return zero(I * kappa * B * exp(-I * mismatch * xi) - side.subs(slope, A.diff(xi)))


def symmetrises(diagonal):
    tilde = Matrix([A * exp(I * mismatch * xi / 2), B * exp(-I * mismatch * xi / 2)])
    matrix = Matrix([[diagonal[0], kappa], [kappa.conjugate(), diagonal[1]]])
    return zero(tilde.diff(xi) + I * matrix * tilde)


def gives_the_amplitude(factor):
    return zero(B.subs(xi, length) - factor / phi * sp.sin(phi * length))


# A row's test, and which formula of its printed cell is meant.
ALGEBRA = {
    "Section III-B, equal power with leakage": (gives_equal_powers, 0),
    "Section III-B, leakage bound": (is_the_least_bound, 0),
    "Sections III-B and IV, channel entries": (makes_mrt_add_in_phase, 1),
    "Section IV-A, inner product": (is_the_squared_products_factor, 0),
    "Section IV-B, Jacobian": (completes_the_jacobian, 0),
    "Section IV-B, target": (cancels, 0),
    "Appendix A, substitution": (equals_the_drive, 0),
    "Appendix A, matrix": (symmetrises, 0),
    "Appendix A, solution": (gives_the_amplitude, 0),
}


def test_the_envelopes_solve_their_equations():
    assert zero(A.diff(xi) + I * kappa * B * exp(-I * mismatch * xi))
    assert zero(B.diff(xi) + I * kappa.conjugate() * A * exp(I * mismatch * xi))
    assert (A.subs(xi, 0), B.subs(xi, 0)) == (1, 0)


def test_every_row_is_accounted_for():
    assert misprints().keys() == ALGEBRA.keys() | WORDING | {"Corollary 1"}


@pytest.mark.parametrize("place", ALGEBRA)
def test_the_printed_form_fails_and_the_correction_holds(place):
    (printed, corrected), (holds, index) = misprints()[place], ALGEBRA[place]
    assert not holds(formula(printed, index))
    assert holds(formula(corrected))


def test_corollary_1_has_the_right_cubic_with_our_d():
    d = formula(misprints()["Corollary 1"][1])
    p, q = (2 * (z1**2 + z2**2) - d**2) / 4, d * (z2**2 - z1**2) / 4
    derivative = sp.diff((r(1, x) * r(2, x)) ** 2, x).subs(x, (a1 + a2) / 2 + t)
    assert zero(sp.expand(derivative) - 4 * (t**3 + p * t + q))
