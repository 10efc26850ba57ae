"""Unit-root tests of a series."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tsdesk.core.arrays import Floats, Mask
from tsdesk.core.messages import Message, Text, msg
from tsdesk.data.names import NAME_PATTERN
from tsdesk.econ.unit_root import statistics
from tsdesk.econ.unit_root.distribution import Deterministic
from tsdesk.econ.unit_root.statistics import Criterion, UnitRootTest
from tsdesk.report.report import Note, Report
from tsdesk.report.tables import Cell, Fixed, facts
from tsdesk.services.context import Context
from tsdesk.services.descriptive.correlogram import DIFFERENCES, differenced
from tsdesk.services.layout import auxiliary_tables, count_line, used_line
from tsdesk.services.procedure import SERIES, procedure
from tsdesk.services.spec import option
from tsdesk.services.verdict import LevelSpec, decision, verdict

_TESTS = {"adf": msg("Augmented Dickey-Fuller"), "pp": msg("Phillips-Perron"), "kpss": msg("KPSS")}
_TERMS = {"const": msg("Constant"), "trend": msg("Constant and trend"), "none": msg("None")}
_CRITERIA = {"sic": "Schwarz", "aic": "Akaike", "hqc": "Hannan-Quinn"}
_LEVELS = (1, 5, 10)


def _chooses_lags(spec: "UnitRootSpec") -> bool:
    return spec.test == "adf" and spec.lags is None


@dataclass(frozen=True, kw_only=True)
class UnitRootSpec(LevelSpec):
    test: Literal["adf", "pp", "kpss"] = option(
        msg("Test"), "adf", spelling="bare", choices=_TESTS, always=True
    )
    differences: int = option(msg("Series in"), 0, key="dif", choices=DIFFERENCES, hidden=True)
    terms: Deterministic = option(
        msg("Include"),
        "const",
        key="exog",
        spelling="bare",
        choices=_TERMS,
        synonyms={"c": "const", "t": "trend", "n": "none"},
        always=True,
    )
    lags: int | None = option(
        msg("Lags"),
        None,
        key="lag",
        minimum=0,
        maximum=1000,
        when=lambda spec: spec.test == "adf",
        help=msg("A fixed number of lagged differences."),
    )
    criterion: Criterion = option(
        msg("Criterion"),
        "sic",
        key="info",
        aliases=("lagmethod",),
        choices=_CRITERIA,
        synonyms={"hq": "hqc", "bic": "sic", "sc": "sic"},
        when=_chooses_lags,
    )
    max_lag: int | None = option(
        msg("Maximum lag"), None, key="maxlag", minimum=0, maximum=1000, when=_chooses_lags
    )
    bandwidth: float | None = option(
        msg("Bandwidth"), None, key="band", minimum=0, maximum=1e6, when=lambda spec: spec.test != "adf"
    )
    kernel: Literal["bt"] = option(msg("Kernel"), "bt", key="hac", choices={"bt": "Bartlett"}, hidden=True)


def run_test(values: Floats, sample: Mask, spec: UnitRootSpec) -> tuple[UnitRootTest, Message]:
    """The test, and a line that says how its lags or bandwidth were set."""
    if spec.test != "adf":
        compute = statistics.phillips_perron if spec.test == "pp" else statistics.kpss
        test = compute(values, sample, spec.terms, spec.bandwidth)
        if spec.bandwidth is None:
            return test, msg(
                "Bandwidth: {width} (Newey-West automatic), Bartlett kernel", width=test.bandwidth
            )
        return test, msg("Bandwidth: {width} (fixed), Bartlett kernel", width=test.bandwidth)
    if spec.lags is not None:
        test = statistics.dickey_fuller(values, sample, spec.terms, spec.lags)
        return test, msg("Lag length: {lags} (fixed)", lags=spec.lags)
    most = spec.max_lag
    if most is None:
        count = int(np.count_nonzero(sample & ~np.isnan(values)))
        most = max(0, min(statistics.default_max_lag(count), (count - 5) // 2))
    lags = statistics.choose_lags(values, sample, spec.terms, most, spec.criterion)
    return statistics.dickey_fuller(values, sample, spec.terms, lags), msg(
        "Lag length: {lags} (automatic, by {criterion}, maximum {most})",
        lags=lags,
        criterion=_CRITERIA[spec.criterion],
        most=most,
    )


def conclusion(test: UnitRootTest, name: str, spec: UnitRootSpec) -> Note:
    stationary = msg("the series is stationary")
    if spec.terms == "trend":
        stationary = msg("the series is stationary around a trend")
    difference = msg("the series may need a difference")
    if spec.test != "kpss":
        return verdict(msg("{name} has a unit root", name=name), test.p, spec.level, stationary, difference)
    passed = int(np.count_nonzero(test.statistic > test.critical))
    evidence = (
        msg("p > {high:.2f}", high=0.10),
        msg("{low:.2f} < p < {high:.2f}", low=0.05, high=0.10),
        msg("{low:.2f} < p < {high:.2f}", low=0.01, high=0.05),
        msg("p < {high:.2f}", high=0.01),
    )[passed]
    rejected = bool(test.statistic > test.critical[_LEVELS.index(spec.level)])
    meaning = difference if rejected else msg("there is no evidence of a unit root")
    return decision(stationary, spec.level, rejected, evidence, meaning)


@procedure("uroot", msg("Unit root test"), targets=SERIES, menu="statistics")
def unit_root(context: Context, spec: UnitRootSpec) -> Report:
    calendar, term = context.page.calendar, context.terms[0].upper()
    name = differenced(term, spec.differences).upper()
    values = context.evaluator.numbers(differenced(context.terms[0], spec.differences))
    test, lag_line = run_test(values, context.sample, spec)
    labels = {"adf": msg("ADF t-statistic"), "pp": msg("Adjusted t-statistic"), "kpss": msg("LM statistic")}
    rows: list[tuple[str, Text, Cell | Fixed]] = [("statistic", labels[spec.test], test.statistic)]
    if spec.test != "kpss":
        rows.append(("p", msg("Prob. (one-sided)"), Fixed(test.p, 4)))
    for level, value in zip(_LEVELS, test.critical.tolist(), strict=True):
        rows.append((f"critical_{level}", msg("{level}% critical value", level=level), Fixed(value, 3)))
    if spec.test == "adf":
        rows.append(("lags", msg("Lags"), test.lags))
    else:
        rows.append(
            (
                "bandwidth",
                msg("Bandwidth"),
                int(test.bandwidth) if test.bandwidth % 1 == 0 else test.bandwidth,
            )
        )
        rows.append(("short_run", msg("Residual variance (no correction)"), test.short_run))
        rows.append(("long_run", msg("HAC corrected variance"), test.long_run))

    names = ["C", f'@TREND("{calendar.label(context.sample_span.start).upper()}")']
    names, dependent = names[: ("none", "const", "trend").index(spec.terms)], name
    if spec.test != "kpss":
        lagged = [_lagged(term, spec.differences + 1, lag) for lag in range(1, test.lags + 1)]
        names = [_lagged(term, spec.differences, 1), *lagged, *names]
        dependent = differenced(term, spec.differences + 1).upper()
    tables = auxiliary_tables(dependent, names, np.where(test.used, test.dependent, np.nan), test.regression)
    heading = (
        msg("Deterministic terms: {terms}", terms=_TERMS[spec.terms]),
        lag_line,
        used_line(calendar, test.used),
        count_line(test.used.sum()),
    )
    return Report(
        msg("{test} test of {name}", test=_TESTS[spec.test], name=name),
        (facts("test", msg("Test"), rows), conclusion(test, name, spec), *tables),
        heading,
    )


def _lagged(term: str, differences: int, lag: int) -> str:
    """As EViews names it, `D(LOG(X(-1)))`, unless the term has lags or functions of time of its own."""
    shifted = re.sub(rf"({NAME_PATTERN})\b(?!\()", rf"\1(-{lag})", term)
    if re.search(r"@|\([-+]?\d+\)|\dE", term):
        shifted = f"@LAG({term},{lag})"
    return differenced(shifted, differences).upper()
