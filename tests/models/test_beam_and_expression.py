import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from problems import CAPRA_MEANS

from corrobeam.models import AnalyticalBeam, Expression
from corrobeam.reliability import InputError


def capacity(**changes):
    return AnalyticalBeam()(**CAPRA_MEANS | changes, P=0)["capacity"]


def test_capacity_at_the_means():
    assert AnalyticalBeam()(**CAPRA_MEANS, P=20) == pytest.approx({"capacity": 44.951, "g": 24.951}, abs=1e-3)


def test_the_block_is_no_deeper_than_d():
    assert capacity(fc=2) == pytest.approx(2 * 150 * 258**2 / 2 * 4 / 2800e3)


@pytest.mark.parametrize("name", ["fc", "fy", "As", "b", "d"])
def test_nothing_is_carried_without(name):
    assert capacity(**{name: [0, -5]}) == pytest.approx([0, 0], abs=1e-200)


@given(st.floats(-20, 100), st.floats(0, 5), st.sampled_from(["fc", "fy", "As"]))
def test_more_strength_never_lowers_the_capacity(value, gain, name):
    assert capacity(**{name: value + gain}) >= capacity(**{name: value}) * (1 - 1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2 + 2^3^2", 503),
        ("2 * x**-1", 2 / 3),
        ("min(x, 5, 2) + max(-x, abs(-1))", 3),
        ("where(1 < x <= 3, sqrt(x + 1), log(-1))", 2),
        ("(x > 1) + (x == 3) - (x != 3)", 2),
        ("erf(x) + erfc(x) + cos(pi) + exp(0)", 1),
        ("1.5e-1 + .5 + 2. + 007", 9.65),
        ("atan2(x, x)\n + asin(1)", 0.75 * math.pi),
        ("9^9^9^9 * x", math.inf),
    ],
)
def test_arithmetic(text, value):
    model = Expression(text)
    assert model(**{spec.name: 3 for spec in model.inputs})["g"] == pytest.approx(value)


def test_any_word_is_a_name():
    assert Expression("lambda * η - is")(**{"lambda": 2, "η": 4, "is": 1})["g"] == 7


def test_an_undefined_value_does_not_pass_for_false():
    assert np.isnan(Expression("where(sqrt(x) > 1, 1, 2)")(x=-1)["g"])


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.real.imag",
        "x[0]",
        "open(x)",
        "x if x else 1",
        "(x, x)",
        "x = 1",
        "",
        "2 x",
        "sqrt",
        "sqrt(x, x)",
        "min(*x)",
        "x // 2",
        "(" * 500 + "x" + ")" * 500,
        "-" * 5000 + "x",
        "x+" * 20_000 + "x",
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        Expression(text)(x=1)


@given(
    st.lists(st.sampled_from([*"()+-*/^,<>=. x1e", "min", "where", "**", "pi", "\0", "²"]), max_size=12).map("".join)
)
def test_any_text_is_a_number_or_an_input_error(text):
    try:
        model = Expression(text)
    except InputError:
        return
    assert isinstance(model(**{spec.name: 1.5 for spec in model.inputs})["g"], float)
