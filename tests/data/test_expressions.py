import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from tests.samples import AIRLINE, number, session_with, values
from tsdesk.core.errors import UserError
from tsdesk.data.expr.evaluate import function_names
from tsdesk.data.expr.terms import expand_terms

NA = np.nan
X = pd.Series(AIRLINE)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("d(x,2)", X.diff().diff()),
        ("d(x,0,12)", X.diff(12)),
        ("dlog(x,1,12)", np.log(X).diff().diff(12)),
        ("x(-1) + X(2)", X.shift(1) + X.shift(-2)),
        ("@pch(x)", X.pct_change()),
        ("@pcy(x)", 100 * X.pct_change(12)),
        ("@pca(x)", 100 * ((X / X.shift()) ** 12 - 1)),
        ("@movav(x,3)", X.rolling(3).mean()),
        ("@movavc(x,4)", X.rolling(4).mean().rolling(2).mean().shift(-2)),
        ("@movstdev(x,5)", X.rolling(5).std()),
        ("@cumsum(x)", X.cumsum()),
        ("@recode(x>200, sqr(x), -1)", np.where(X > 200, X**0.5, -1)),
        ("@seas(2)", X.index % 12 == 1),
        ('@during("2001m03 2001m05")', (X.index >= 14) & (X.index <= 16)),
        ('@date >= @dateval("2010m01")', X.index >= 120),
        ('@trend("2001m01")', X.index - 12),
    ],
)
def test_series_functions_agree_with_pandas(expression, expected):
    assert_allclose(values(session_with("m", x=AIRLINE), expression), np.array(expected, float), atol=1e-10)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("2+3*4^2/8", 8),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("1 or 1 and 0", 0),
        ("1 < 2 = 1", 1),
        ("0*na", NA),
        ("1/0", NA),
        ("na^0", NA),
        ("(na > 1) or 1", NA),
        ("na = na", 1),
        ("@round(-2.5)", -3),
        ("x(3)", 132),
        ('@elem(x,"2000m02")', 118),
        ("@var(x)", X.var(ddof=0)),
        ("@stdev(x)", X.std()),
        ("@kurt(x)", stats.kurtosis(X, fisher=False)),
        ("@cor(x,x(-1))", X.autocorr()),
        ('@mean(x,"2000m01 2000m02")', 115),
        ("@qnorm(0.975)", stats.norm.ppf(0.975)),
        ("@qtdist(0.9,7)", stats.t.ppf(0.9, 7)),
        ("@dtdist(0.9,7)", stats.t.pdf(0.9, 7)),
        ("@qchisq(0.95,3)", stats.chi2.ppf(0.95, 3)),
        ("@dchisq(2,3)", stats.chi2.pdf(2, 3)),
        ("@cfdist(2,3,9)", stats.f.cdf(2, 3, 9)),
        ("@dfdist(2,3,9)", stats.f.pdf(2, 3, 9)),
    ],
)
def test_numbers(expression, expected):
    assert_allclose(number(session_with("m", x=AIRLINE), expression), expected, rtol=1e-10)


def test_the_log_of_a_negative_number_is_na_and_is_counted():
    session = session_with(x=[1, -1, NA, 0, 4])
    (result,) = session.run("series y = log(x)")
    assert_allclose(values(session, "y"), [0, NA, NA, NA, np.log(4)])
    assert [str(each) for each in result.warnings] == [
        "2 values became NA: the logarithm of zero or a negative number."
    ]
    assert session.run("series y = @recode(x>0, log(x), 0)")[0].warnings == ()


def test_a_sign_before_a_power_warns():
    session = session_with(x=[3.0])
    assert "-(x^2)" in str(session.run("series y = -x^2")[0].warnings[0])
    assert values(session, "y")[0] == -9


@pytest.mark.parametrize("length", [50, 5000])
@pytest.mark.parametrize(
    "formula", ["0.8*y(-1) - y(-2)/4 + e", "0.5*@abs(y(-1)) + e*y(-2)/9", "@movav(y(-1),2)*0.9 + e"]
)
def test_recursions_see_their_own_new_values(formula, length):
    e = np.random.default_rng(1).standard_normal(length)
    session = session_with(e=e, y=np.ones(length))
    session.run(f"smpl @first+2 @last\ny = {formula}")
    assert_allclose(values(session, "y")[2:], values(session, formula)[2:], atol=1e-12)
    assert values(session, "y")[:2].tolist() == [1, 1]


def test_assignment_solves_for_the_series_and_keeps_other_rows():
    session = session_with(y=[100, 7, 7, 7])
    session.run("smpl 2 3\ndlog(y) = log(2)")
    assert_allclose(values(session, "y"), [100, 200, 400, 7])


def test_random_numbers_follow_the_seed():
    session = session_with(x=np.zeros(20_000))
    session.run("rndseed 5\nseries a = nrnd\nseries b = nrnd\nrndseed 5\nseries again = nrnd")
    assert number(session, "@max(@abs(a - again))") == 0
    assert abs(number(session, "@cor(a,b)")) < 0.03
    assert stats.kstest(values(session, "a"), "norm").pvalue > 0.01


def test_lists_of_terms():
    session = session_with(x1=[1], x2=[2], inflación=[3])
    session.run("group g x1 log(x2)")
    terms = expand_terms(
        "g log (x1) x1(-1)-x2 x1 + x2 Inflación(-1 to -2) ar(1 to 2) x*", session.context().page
    )
    assert terms == [
        "x1",
        "log(x2)",
        "log (x1)",
        "x1(-1)-x2",
        "x1 + x2",
        "Inflación(-1)",
        "Inflación(-2)",
        "ar(1)",
        "ar(2)",
        "x1",
        "x2",
    ]


@pytest.mark.parametrize(
    ("expression", "cause", "rest"),
    [
        ("1 + pasengers", "Did you mean “passengers”", "pasengers"),
        ("log(passengers", "never closed", "(passengers"),
        ("2 * * 3", "Syntax error", "* 3"),
        ("0,5*passengers", "point", ",5*passengers"),
        ("@movav(passengers)", "takes 2 arguments", "@movav(passengers)"),
        ("passengers(-0.5)", "whole number", "-0.5)"),
    ],
)
def test_errors_point_at_their_place(airline, expression, cause, rest):
    before = airline.workfile
    with pytest.raises(UserError, match=cause) as caught:
        airline.run(f"series y = {expression}")
    assert caught.value.source[caught.value.position :] == rest
    assert airline.workfile is before


@pytest.mark.parametrize(
    "expression",
    ["(" * 5000 + "1" + ")" * 5000, "-" * 5000 + "1", "1" + "+1" * 5000, "log(" * 500 + "1" + ")" * 500],
)
def test_nesting_has_a_limit(airline, expression):
    with pytest.raises(UserError, match="limit"):
        airline.run(f"series y = {expression}")


TREES = st.recursive(
    st.integers(1, 9).map(lambda n: (str(n), float(n))),
    lambda inner: st.tuples(inner, st.sampled_from("+-*"), inner).map(
        lambda t: (
            f"({t[0][0]} {t[1]}{t[2][0]})",
            {"+": t[0][1] + t[2][1], "-": t[0][1] - t[2][1], "*": t[0][1] * t[2][1]}[t[1]],
        )
    ),
    max_leaves=12,
)


@given(TREES)
def test_the_parser_keeps_the_structure(tree):
    assert number(session_with(x=[0]), tree[0]) == tree[1]


WORDS = st.sampled_from(
    [
        "x",
        "y",
        "c",
        "na",
        "0",
        "1",
        "-1",
        "12",
        "1e308",
        "99999999999",
        "0.5",
        '"2000m02"',
        '""',
        "x(-1)",
        "y(-1)",
    ]
)
CALLS = st.recursive(
    WORDS,
    lambda inner: st.one_of(
        st.builds(
            lambda f, a: f"{f}({','.join(a)})", st.sampled_from(function_names()), st.lists(inner, max_size=3)
        ),
        st.builds(lambda a, o, b: f"{a} {o} {b}", inner, st.sampled_from([*"+-*/^=<", "and"]), inner),
    ),
    max_leaves=5,
)


@given(st.one_of(CALLS, st.text('xy()@.,"+-^=1e dlog\\é', max_size=14)))
def test_any_text_gives_finite_numbers_or_a_message(text):
    session = session_with("m", x=[1, -2, NA, 0, 5], y=[1, 2, 3, 4, 5])
    with contextlib.suppress(UserError):
        session.run(f"series y = {text}")
    assert not np.isinf(values(session, "y")).any()
