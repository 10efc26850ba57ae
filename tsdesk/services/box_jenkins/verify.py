"""Step 3: Guerrero's eight assumptions as a checklist, with a remedy for each that fails."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from tsdesk.core.errors import UserError
from tsdesk.core.messages import Message, Text, msg
from tsdesk.econ.descriptive.correlation import correlogram
from tsdesk.econ.descriptive.moments import describe
from tsdesk.econ.regression import ratio, t_tests
from tsdesk.report.actions import Action
from tsdesk.report.plots import GREY, Band, Line, Plot, Rule
from tsdesk.report.report import Block, Note, Report
from tsdesk.report.tables import Cell, Fixed, Table, TableColumn, facts
from tsdesk.services.box_jenkins.variants import date_actions, effect_term, variant, with_inputs, with_lag
from tsdesk.services.context import Context
from tsdesk.services.equation.fit import Equation
from tsdesk.services.equation.formula import Formula
from tsdesk.services.equation.orders import read_orders
from tsdesk.services.equation.output import UNIT_MODULUS, fit_warnings
from tsdesk.services.equation.residual_tests import with_residuals
from tsdesk.services.equation.views import roots_table, titled
from tsdesk.services.layout import count_line, matrix_table, time_axis
from tsdesk.services.procedure import EQUATION, procedure
from tsdesk.services.spec import Spec, option
from tsdesk.services.verdict import p_text

_KINDS = ("ar", "sar", "ma", "sma")
_MOST_LISTED = 6


@dataclass(frozen=True, kw_only=True)
class VerifySpec(Spec):
    lags: int = option(msg("Lags of Q"), 24, spelling="positional", minimum=1, maximum=2000)


class Diagnosis:
    """The figures of the checklist, which the summary table of several models prints too."""

    def __init__(self, equation: Equation, lags: int = 24) -> None:
        self.equation, self.sigma = equation, equation.summary.standard_error
        self.residuals, self.count = equation.residuals[equation.span], equation.summary.count
        self.mean = float(np.nanmean(self.residuals))
        self.mean_ratio = math.sqrt(self.count) * ratio(self.mean, self.sigma)
        self.lags = min(lags, self.count - 1)
        self.correlogram = correlogram(self.residuals, self.lags, fitted_terms=equation.terms.count)
        self.freedom = self.lags - equation.terms.count
        self.spikes = (np.flatnonzero(np.abs(self.correlogram.ac) > 2 / math.sqrt(self.count)) + 1).tolist()
        self.large = {
            int(row): float(self.residuals[row] / self.sigma)
            for row in np.flatnonzero(np.abs(self.residuals) > 2 * self.sigma)
        }
        size = len(equation.regressors) + equation.terms.count
        self.names, self.estimates = equation.names[:size], equation.coefficients[:size]
        self.errors = t_tests(equation.coefficients, equation.covariance, equation.freedom)[0][:size]
        self.low, self.high = self.estimates - 1.96 * self.errors, self.estimates + 1.96 * self.errors
        with np.errstate(all="ignore"):
            self.correlations = equation.covariance[:size, :size] / self.errors / self.errors[:, None]
        pairs = itertools.combinations(range(size), 2)
        self.entangled = sorted(
            (p for p in pairs if abs(self.correlations[p]) > 0.5), key=lambda p: -abs(self.correlations[p])
        )

    def date(self, row: int) -> str:
        return self.equation.calendar.label(self.equation.span.start + row)


class _Checklist:
    """Each check gives whether it passes, its evidence, and its remedies."""

    def __init__(self, context: Context, found: Diagnosis) -> None:
        self._context, self._found, self._equation = context, found, found.equation
        self._formula = found.equation.formula
        self._orders = read_orders(self._formula.text, context.page)
        self.figures: list[tuple[str, Text, Cell | Fixed]] = []

    def notes(self) -> list[Note]:
        checks = (
            (msg("Zero mean"), self._mean),
            (msg("Constant variance"), self._variance),
            (msg("Independence"), self._independence),
            (msg("Normality"), self._normality),
            (msg("No outliers"), self._outliers),
            (msg("Parsimony"), self._parsimony),
            (msg("Admissibility"), self._admissibility),
            (msg("Stability"), self._stability),
        )
        notes = []
        for number, (name, check) in enumerate(checks, 1):
            passed, evidence, remedies = check()
            values = {"number": number, "name": name, "evidence": evidence}
            text = (
                msg("✓ {number}. {name}: holds. {evidence}", **values)
                if passed
                else msg("✗ {number}. {name}: fails. {evidence}", **values)
            )
            notes.append(Note(text, "pass" if passed else "fail", () if passed else tuple(remedies)))
        return notes

    def _variant(self, title: Message, formula: Formula) -> Action:
        return variant(self._context, self._equation, title, formula)

    def _without(self, index: int) -> Action:
        formula, width = self._formula, len(self._formula.regressors)
        lags = [(kind, lag) for kind in _KINDS for lag in getattr(formula.terms, kind)]
        if index < width:
            formula = replace(
                formula, regressors=formula.regressors[:index] + formula.regressors[index + 1 :]
            )
        elif index - width < len(lags):
            formula = replace(formula, terms=with_lag(formula.terms, *lags[index - width], present=False))
        else:
            formula = replace(formula, terms=replace(formula.terms, fractional=False))
        return self._variant(msg("Drop {term}", term=self._found.names[index][:24]), formula)

    def _redifferenced(self, kind: str, step: int) -> list[Action]:
        """One difference more in place of an AR term, or one less in place of an MA term."""
        orders, field = self._orders, "seasonal_d" if kind[0] == "s" else "d"
        if getattr(orders, field) + step < 0 or set(orders.regressors):
            return []
        terms = (
            with_lag(orders.terms, kind, getattr(orders.terms, kind)[-1], present=False)
            if getattr(orders.terms, kind)
            else orders.terms
        )
        changed = replace(orders, **{field: getattr(orders, field) + step})
        title = msg("One more difference") if step > 0 else msg("One difference less")
        return [self._variant(title, Formula(changed.dependent, ("c",) * (step < 0), terms))]

    def _logarithm(self) -> list[Action]:
        positive = np.all(np.nan_to_num(self._context.evaluator.numbers(self._orders.series), nan=1.0) > 0)
        if self._orders.log or not positive or not self._orders.series.isidentifier():
            return []
        return [
            self._variant(
                msg("Take logarithms"),
                replace(self._formula, dependent=replace(self._orders, log=True).dependent),
            )
        ]

    def _mean(self) -> tuple[bool, Message, list[Action]]:
        found = self._found
        self.figures += [
            ("mean", msg("Mean of the residuals"), found.mean),
            ("mean_ratio", msg("√n mean / σ"), found.mean_ratio),
        ]
        constant = self._variant(
            msg("Add the constant"), replace(self._formula, regressors=("c", *self._formula.regressors))
        )
        remedies = self._redifferenced("ar", 1) if self._orders.constant else [constant]
        return (
            not abs(found.mean_ratio) >= 2,
            msg("√n mean / σ = {value:.3f}; the limit is ±2.", value=found.mean_ratio),
            remedies,
        )

    def _variance(self) -> tuple[bool, Message, list[Action]]:
        """Guerrero judges by eye. We add the F test of the last third against the first."""
        squares = self._found.residuals[~np.isnan(self._found.residuals)] ** 2
        third = max(len(squares) // 3, 1)
        value = ratio(float(squares[-third:].sum()), float(squares[:third].sum()))
        below = float(scipy.special.fdtr(third, third, value))
        p = 2 * min(below, 1 - below)
        self.figures.append(("variance_ratio", msg("Variance, last third over first"), value))
        evidence = msg(
            "The last third has {value:.2f} times the variance of the first ({p}).", value=value, p=p_text(p)
        )
        return not p < 0.05, evidence, self._logarithm() if value > 1 else []

    def _independence(self) -> tuple[bool, Message, list[Action]]:
        """One autocorrelation in twenty strays by chance, so a lone one must be at a telling lag, or far out."""
        found, season = self._found, self._orders.season
        ac, q, p = found.correlogram.ac, float(found.correlogram.q[-1]), float(found.correlogram.p[-1])
        self.figures += [
            ("q", msg("Ljung-Box Q({lag})", lag=found.lags), q),
            ("df", msg("Degrees of freedom"), found.freedom),
            ("q_p", msg("Prob."), Fixed(p, 4)),
        ]
        telling = [
            lag
            for lag in found.spikes
            if lag <= 2 or lag == season or abs(ac[lag - 1]) > 3 / math.sqrt(found.count)
        ]
        remedies = []
        for lag in sorted(
            telling or found.spikes or [int(np.argmax(np.abs(ac))) + 1], key=lambda lag: -abs(ac[lag - 1])
        )[:1]:
            kinds = ("sma", "sar") if season > 1 and lag % season == 0 else ("ma", "ar")
            for kind in (
                each for each in kinds if lag not in getattr(self._formula.terms, each) and lag <= 1000
            ):
                formula = replace(self._formula, terms=with_lag(self._formula.terms, kind, lag))
                remedies.append(self._variant(msg("Add {term}", term=f"{kind.upper()}({lag})"), formula))
        values = {"lag": found.lags, "q": q, "df": found.freedom, "p": p_text(p)}
        if found.spikes:
            evidence = msg(
                "Q({lag}) = {q:.2f} on {df} d.f. ({p}). Lags outside ±2/√n: {lags}.",
                lags=tuple(found.spikes[:_MOST_LISTED]),
                **values,
            )
        else:
            evidence = msg("Q({lag}) = {q:.2f} on {df} d.f. ({p}). No lag is outside ±2/√n.", **values)
        return not (p < 0.05 or telling), evidence, remedies

    def _normality(self) -> tuple[bool, Message, list[Action]]:
        found = self._found
        share, p = 100 * len(found.large) / found.count, describe(found.residuals).jarque_bera_p
        self.figures.append(("beyond", msg("Per cent beyond ±2σ"), share))
        too_many = scipy.special.bdtrc(len(found.large) - 1, found.count, 0.0455) < 0.05
        evidence = msg(
            "{share:.1f}% of the residuals are beyond ±2σ, where 5% is expected. Jarque-Bera: {p}.",
            share=share,
            p=p_text(p),
        )
        return not too_many, evidence, self._logarithm()

    def _outliers(self) -> tuple[bool, Message, list[Action]]:
        found = self._found
        row = int(np.nanargmax(np.abs(found.residuals)))
        size, date = float(found.residuals[row] / found.sigma), found.date(row)
        remedies = [
            self._variant(title, with_inputs(self._context, self._equation, [effect_term(kind, date)]))
            for kind, title in (
                ("pulse", msg("Pulse at {date}", date=date)),
                ("step", msg("Step at {date}", date=date)),
            )
        ]
        if abs(size) > 3:
            return (
                False,
                msg("{date} is at {size:.1f}σ. Find its cause before you treat it.", date=date, size=size),
                remedies,
            )
        return (
            True,
            msg(
                "The largest residual, of {date}, is at {size:.1f}σ; the limit is ±3σ.", date=date, size=size
            ),
            [],
        )

    def _parsimony(self) -> tuple[bool, Message, list[Action]]:
        found = self._found
        idle = [i for i in range(len(found.names)) if not (found.low[i] > 0 or found.high[i] < 0)]
        if not idle:
            return True, msg("No 95% interval covers zero."), []
        weakest = min(idle, key=lambda i: abs(ratio(float(found.estimates[i]), float(found.errors[i]))))
        return (
            False,
            msg(
                "The 95% interval covers zero for {names}.",
                names=tuple(found.names[i] for i in idle[:_MOST_LISTED]),
            ),
            [self._without(weakest)],
        )

    def _admissibility(self) -> tuple[bool, Message, list[Action]]:
        """Each coefficient is moved to both ends of its interval, the others staying where they are."""
        found, terms, width = self._found, self._formula.terms, len(self._formula.regressors)
        kinds = [kind for kind in _KINDS if getattr(terms, kind)]
        for kind, factor in zip(kinds, terms.factors, strict=True):
            trials = [found.estimates[width:]]
            for index, ends in itertools.product(range(terms.count)[factor.place], (found.low, found.high)):
                trials.append(np.where(np.arange(terms.count) == index, ends[width:], trials[0]))
            roots = np.concatenate([factor.roots(each) for each in trials if np.isfinite(each).all()])
            worst = roots[np.argmax(np.abs(roots))]
            if abs(worst) >= UNIT_MODULUS:
                remedies = self._redifferenced(kind, -factor.sign) if worst.real > 0.9 else []
                remedies = remedies or [self._without(width + factor.place.stop - 1)]
                if factor.sign < 0:
                    return (
                        False,
                        msg(
                            "The {kind} estimates or their intervals leave the stationary region.",
                            kind=kind.upper(),
                        ),
                        remedies,
                    )
                return (
                    False,
                    msg(
                        "The {kind} estimates or their intervals leave the invertible region.",
                        kind=kind.upper(),
                    ),
                    remedies,
                )
        return True, msg("The estimates and their intervals are stationary and invertible."), []

    def _stability(self) -> tuple[bool, Message, list[Action]]:
        found = self._found
        if not found.entangled:
            return True, msg("No two estimates have a correlation beyond ±0.5."), []
        pair = found.entangled[0]
        weaker = min(pair, key=lambda i: abs(found.estimates[i] / found.errors[i]))
        values = {
            "first": found.names[pair[0]],
            "second": found.names[pair[1]],
            "value": float(found.correlations[pair]),
        }
        return (
            False,
            msg(
                "{first} and {second} have correlation {value:.2f}. Tolerate it if both are needed.", **values
            ),
            [self._without(weaker)],
        )


def _tables(found: Diagnosis) -> list[Table]:
    equation, tables = found.equation, list[Table]()
    if found.names:
        columns = (
            TableColumn("name", msg("Variable"), tuple(found.names)),
            TableColumn("coefficient", msg("Coefficient"), found.estimates),
            TableColumn("low", msg("Lower 95% limit"), found.low),
            TableColumn("high", msg("Upper 95% limit"), found.high),
        )
        tables.append(
            Table("intervals", msg("Coefficients"), columns, tuple(name.lower() for name in found.names))
        )
    if found.large:
        dates, sizes = tuple(map(found.date, found.large)), tuple(found.large.values())
        large = (
            TableColumn("period", msg("Period"), dates),
            TableColumn("size", msg("Residual / σ"), sizes, 2),
        )
        tables.append(Table("large", msg("Beyond ±2σ"), large, dates))
    if len(found.names) > 1:
        tables.append(matrix_table("correlation", msg("Correlations"), found.names, found.correlations, 3))
    titles = {"ar": msg("Inverted AR roots"), "ma": msg("Inverted MA roots")}
    roots = equation.terms.inverted_roots(equation.arma_coefficients)
    return tables + [
        roots_table(key, titles[key], each) for key, each in zip(titles, roots, strict=True) if len(each)
    ]


def residual_plot(context: Context, found: Diagnosis) -> Plot:
    calendar = found.equation.calendar
    x, limit = time_axis(calendar, found.equation.span), np.full(2, 2 * found.sigma)
    marks = (
        Band(x[[0, -1]], -limit, limit, colour=GREY),
        Rule(0.0),
        Line(x, found.residuals, msg("Residual")),
    )
    title = msg("Residuals and ±2σ. Click a date to add an intervention")
    return Plot(title, marks, calendar.frequency, date_actions=date_actions(context))


@procedure("verify", msg("Checklist of assumptions"), targets=EQUATION)
def verify(context: Context, spec: VerifySpec) -> Report:
    equation, sample = with_residuals(context)
    if equation.freedom < 2:
        raise UserError(msg("There are as many coefficients as observations, so nothing can be tested."))
    found = Diagnosis(equation, spec.lags)
    checklist = _Checklist(context, found)
    notes = checklist.notes()
    figures = facts(
        "checks",
        msg("Statistics"),
        [("sigma", msg("σ (S.E. of regression)"), found.sigma), *checklist.figures],
    )
    blocks: tuple[Block, ...] = (
        *fit_warnings(equation),
        *notes,
        residual_plot(context, found),
        figures,
        *_tables(found),
    )
    heading = (equation.formula.text, sample, count_line(found.count))
    return Report(titled(context, msg("Checklist of assumptions")), blocks, heading, flowing=True)
