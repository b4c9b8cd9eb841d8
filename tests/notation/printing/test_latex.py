import pytest
import sympy as sp

from predprey_sym.notation.formula import PLUS_MINUS, Differential, Formula, Scope
from predprey_sym.notation.printing.conditions import conditions_latex
from predprey_sym.notation.printing.latex import latex
from predprey_sym.notation.reader import read_conditions, read_formula
from tests.notation.printing.samples import SYMBOLS, random_expressions, same

NAMES = "A A0 AL B C K W a b c d j k m n s t u v w y0 z nu mu delta lambda x_star t_min ABC"
A, A0, AL, B, C, K, W, a, b, c, d, j, k, m, n, s, t, u, v, w, y0, z, nu, mu, delta, lam, x_star, t_min, ABC = (
    sp.symbols(NAMES)
)
x, y = sp.Function("x")(t), sp.Function("y")(t)
SCOPE = Scope(frozenset(NAMES.split()) - {"t"}, ("x", "y"))


def held(kind, *args):
    return kind(*args, evaluate=False)


AS_WRITTEN = [
    (A * s - v, "As - v"),
    (1 - B * sp.exp(-k * t), "1 - Be^{-kt}"),
    (A / A0 - 1, r"\frac{A}{A_0} - 1"),
    (1 - (A0 / A) ** (1 / m), "1 - (A_0/A)^{1/m}"),
    (m + 1, "m + 1"),
    (AL + (A - AL) * w**m, "A_L + (A - A_L)w^m"),
    (y0 * sp.exp((A * s - v) * t) * (A0 / x) ** (A * s / k), r"y_0 e^{(As - v)t} \left(\frac{A_0}{x(t)}\right)^{As/k}"),
    (sp.exp(-k * ((t - mu) / delta) ** nu), r"\exp\left[-k\left(\frac{t - \mu}{\delta}\right)^{\nu}\right]"),
    (sp.log(A / A0 - 1) / k, r"\frac{1}{k} \log\left(\frac{A}{A_0} - 1\right)"),
    (sp.log(y / y0), r"\log \frac{y}{y_0}"),
    (lam**2 + a * lam + b * c, r"\lambda^2 + a \lambda + bc"),
    ((-a - b) / c, r"-\frac{a + b}{c}"),
    (-a / 2 + PLUS_MINUS * sp.I * b, r"-\frac{a}{2} \pm ib"),
    (a - PLUS_MINUS * b, r"a \mp b"),
    (3 * 2**m, r"3 \cdot 2^m"),
    (x_star * (a - b), "x^* (a - b)"),
    (w - z + w**2 / 2 - z**2, r"w - z + \frac{w^2}{2} - z^2"),
    (a / (nu * k ** (1 / nu)), r"\frac{a}{\nu k^{1/\nu}}"),
    (sp.Rational(13, 100) * a - sp.Rational(1, 10**10), "0.13a - 0.0000000001"),
    (sp.exp(-sp.Rational(123457, 10**6) * t) / 10, r"\frac{e^{-0.123457t}}{10}"),
    ((1 + sp.exp(t)) / A, r"\frac{1 + e^t}{A}"),
    (x_star**2, "(x^*)^2"),
    (W * (1 - w), r"W \cdot (1 - w)"),
    (sp.Integral(w**m / (1 - w), w) + C, r"\int \frac{w^m}{1 - w} \, \mathrm{d}w + C"),
    (held(sp.Mul, 1, a, held(sp.Pow, b, -1)), r"\frac{a}{b}"),
    (held(sp.Add, a, held(sp.Mul, -1, held(sp.Mul, -1, b))), "a + b"),
    (held(sp.Mul, -1, a + b), "-(a + b)"),
    (held(sp.Mul, 2, 3), r"2 \cdot 3"),
    (held(sp.Add, z, a, 1), "z + a + 1"),
]
READ_BACK = [
    m * z * sp.hyper([1, 1, 1 - m], [2, 2], z),
    sp.polygamma(0, m + 1) + sp.EulerGamma + sp.polygamma(1, m),
    sp.Sum(sp.binomial(m, j) * (-B) ** j * sp.lowergamma(1 / nu, j * k * t), (j, 1, sp.oo)) / nu - a,
    sp.Sum(a**j + 1, (j, 0, n)) * sp.Sum(sp.rf(a, j) / sp.factorial(j + 1), (j, 1, m - 1)),
    sp.Sum(z**j / j, (j, 1, n)) ** 2,
    sp.Integral(d * x.subs(t, u) - 1, (u, mu, t)) * s,
    sp.Integral(a * sp.log(u), (u, 1, t)),
    sp.Limit(y, t, sp.oo) - sp.Limit(x, t, sp.oo) * 2,
    sp.Limit(w * sp.log(w), w, 0, "+"),
    sp.Derivative(sp.log(y), t) + sp.Derivative(x * y, t) + sp.Derivative(x, (t, 2)),
    sp.Ei(-b) * sp.uppergamma(a, z) * sp.gamma(a) * sp.erf(z) / sp.expint(n, z),
    sp.LambertW(z) + W + sp.LambertW(z, -1),
    sp.Abs(a) * b * sp.Abs(c - sp.Abs(d)) + sp.floor(a) + sp.Max(a, b) + sp.re(z, evaluate=False),
    sp.atan2(a, b) + sp.atanh(a) + sp.acos(b) * sp.cosh(c * t),
    sp.ImmutableMatrix([[-k, 0], [s * y0, A * s - v]]),
    sp.Tuple(A, v / s),
    x.subs(t, 0) * y.subs(t, t_min),
    a**ABC,
    sp.Subs(sp.Derivative(x, (t, 2)), t, t_min),
    a * sp.Subs(sp.Derivative(x * y, t), t, 0),
    sp.beta(a, b) + sp.betainc(a, b, 0, z) + sp.zeta(a, b) + sp.polylog(n, z) + sp.Product(j + a, (j, 1, n)),
    sp.Integer(10) ** 3000 + a,
]


@pytest.mark.parametrize(("expression", "text"), AS_WRITTEN, ids=[text for _, text in AS_WRITTEN])
def test_is_written_as_an_author_would(expression, text):
    assert latex(expression, SCOPE) == text


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize("index", range(len(AS_WRITTEN) + len(READ_BACK)))
def test_reads_back_with_one_reading(index, inline):
    expression = [*(pair[0] for pair in AS_WRITTEN), *READ_BACK][index]
    formula = read_formula(latex(expression, SCOPE, inline=inline), SCOPE)
    assert same(formula.terms[0], expression)
    # The letters Gamma, psi and W can always be taken for parameters too.
    assert not formula.alternatives or expression.has(sp.gamma, sp.polygamma, sp.LambertW)


def test_random_formulas_read_back_with_one_reading():
    scope = Scope(frozenset(symbol.name for symbol in SYMBOLS), ("x",))
    for index, expression in enumerate(random_expressions(seed=1, count=150, depth=3)):
        text = latex(expression, scope, inline=index % 2 == 1)
        formula = read_formula(text, scope)
        assert same(formula.terms[0], expression), text
        # A parameter e to a power can always be taken for the exponential, however it is written.
        assert not formula.alternatives or "e^" in text, text


def test_the_comparison_of_these_tests_can_fail():
    assert not same(sp.Sum(a**j, (j, 0, n)), sp.Sum(a**j, (j, 1, n)))
    assert not same(sp.lowergamma(a, z), sp.uppergamma(a, z))
    assert not same(x / y, y / x)


def test_a_differential_equation_has_bare_states():
    assert latex(sp.Eq(x.diff(t), k * x * (1 - x / A)), SCOPE) == (
        r"\frac{\mathrm{d}x}{\mathrm{d}t} = k\left(1 - \frac{x}{A}\right)x"
    )


def test_differentials_and_chains_read_back():
    for formula in (
        Formula((Differential(w), k * (1 - w) * Differential(t)), ("=",)),
        Formula((a, b, c, d), ("<=", "~", "!=")),
    ):
        read = read_formula(latex(formula, SCOPE), SCOPE)
        assert (read.terms, read.relations) == (formula.terms, formula.relations)


def test_constants_stay_apart_from_parameters_that_only_the_scope_knows():
    scope = Scope(frozenset({"e", "i"}))
    assert latex(sp.I * sp.exp(t), scope) == r"\mathrm{i} \, \exp(t)"


def test_conditions_are_gathered_and_read_back():
    conditions = [A > 0, A0 > 0, k > 0, A0 < A, sp.Contains(m, sp.S.Naturals), sp.Ne(A * s, v)]
    text = conditions_latex(conditions, SCOPE)
    assert text.replace(r"\quad ", "") == r"A, k > 0, 0 < A_0 < A, m \in \mathbb{N}, As \neq v"
    assert {getattr(c, "canonical", c) for c in read_conditions(text, SCOPE)} == {
        getattr(c, "canonical", c) for c in conditions
    }


def test_alternatives_of_conditions_read_back():
    condition = sp.Or(sp.And(a > 0, b > 0), sp.Eq(c, 1))
    assert read_conditions(latex(condition, SCOPE), SCOPE) == (condition,)
