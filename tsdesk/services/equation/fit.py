"""An estimated equation as the workfile keeps it: plain arrays, with the data that it used."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from tsdesk.core.arrays import Floats, Mask
from tsdesk.core.codec import stored
from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg
from tsdesk.data.calendar import Calendar
from tsdesk.data.expr.evaluate import Evaluator
from tsdesk.data.expr.syntax import rename_in
from tsdesk.data.page import Page
from tsdesk.data.sample import sample_mask
from tsdesk.econ.arma.estimate import used_rows
from tsdesk.econ.arma.terms import ArmaTerms
from tsdesk.econ.regression import Summary, summarise, t_tests
from tsdesk.services.equation.formula import Formula, arma_names
from tsdesk.services.fit import Fit
from tsdesk.services.spec import Spec, argument, option


@stored("least_squares_spec")
@dataclass(frozen=True, kw_only=True)
class LeastSquaresSpec(Spec):
    formula: str = argument(
        msg("Specification"), "terms", help=msg("The dependent variable, then the regressors and ARMA terms.")
    )
    sample: str = option(
        msg("Sample"), "", key="smpl", content="sample", help=msg("By default, the current one.")
    )
    method: Literal["ml", "cls"] = option(
        msg("ARMA method"),
        "ml",
        key="arma",
        choices={"ml": msg("Maximum likelihood"), "cls": msg("Conditional least squares")},
        always=True,
    )
    no_backcast: bool = option(msg("No backcasting"), False, key="z", when=lambda spec: spec.method == "cls")
    information: Literal["opg", "hessian"] = option(
        msg("Information matrix"),
        "opg",
        key="covinfo",
        choices={"opg": msg("Outer product (OPG)"), "hessian": msg("Hessian")},
    )
    no_df: bool = option(msg("No d.f. correction"), False, key="nodf")
    from_start_values: bool = option(
        msg("Start from the values of c"), False, key="s", help=msg("Set them with the command param.")
    )
    extra_start: str = option(
        msg("Also start from"),
        "",
        key="try",
        hidden=True,
        help=msg("ARMA coefficients, separated by spaces."),
    )
    max_iterations: int = option(msg("Maximum iterations"), 500, key="m", minimum=0, maximum=1_000_000)
    tolerance: float = option(
        msg("Tolerance"),
        1e-10,
        key="c",
        minimum=1e-15,
        maximum=0.2,
        hidden=True,
        help=msg("The search stops when the log likelihood can gain less than this."),
    )


@dataclass(frozen=True)
class Data:
    """The rows from `first` on that an estimation needs, lags included; NaN in any other row between them."""

    first: int
    y: Floats
    x: Floats
    used: Mask


def gather(formula: Formula, method: str, evaluator: Evaluator) -> Data:
    y = evaluator.numbers(formula.dependent)
    x = np.empty((len(y), len(formula.regressors)), order="F")
    for column, term in enumerate(formula.regressors):
        x[:, column] = evaluator.numbers(term)
    used = used_rows(y, x, formula.terms, method, evaluator.sample)
    needed = used.copy()
    for lag in formula.terms.ar_lags[1:] if method == "cls" else ():
        needed[:-lag] |= used[lag:]
    rows = np.flatnonzero(needed)
    span = slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)
    y, x, needed = y[span], x[span], needed[span]
    if not needed.all():
        y, x = np.where(needed, y, np.nan), np.where(needed[:, None], x, np.nan)
    return Data(int(span.start), y, x, used[span])


@stored("equation")
@dataclass(frozen=True, eq=False, kw_only=True)
class Equation(Fit):
    """The arrays have a row for each period of `calendar`. Rows that were not used have NaN residuals.

    `derivatives` are those of the fitted values in the used rows; without ARMA terms they are `x`.
    """

    kind = "equation"
    procedure = "ls"
    spec: LeastSquaresSpec
    dependent: str
    regressors: tuple[str, ...]
    terms: ArmaTerms
    calendar: Calendar
    y: Floats
    x: Floats
    residuals: Floats
    derivatives: Floats | None
    coefficients: Floats
    covariance: Floats
    log_likelihood: float
    converged: bool = True
    iterations: int = 0

    def __post_init__(self) -> None:
        rows, count = self.calendar.length, len(self.names)
        shapes = [each.shape for each in (self.y, self.residuals, self.x, self.coefficients, self.covariance)]
        if (
            shapes != [(rows,), (rows,), (rows, len(self.regressors)), (count,), (count, count)]
            or not self.used.any()
        ):
            raise ValueError("arrays of the wrong shape")

    @property
    def formula(self) -> Formula:
        return Formula(self.dependent, self.regressors, self.terms)

    @property
    def by_likelihood(self) -> bool:
        return self.terms.count > 0 and self.spec.method == "ml"

    @cached_property
    def names(self) -> list[str]:
        return [*map(str.upper, self.regressors), *arma_names(self.terms), *["SIGMASQ"] * self.by_likelihood]

    @cached_property
    def used(self) -> Mask:
        return ~np.isnan(self.residuals)

    @cached_property
    def span(self) -> slice:
        """From the first used row to the last."""
        return slice(int(np.argmax(self.used)), len(self.used))

    @property
    def regression_coefficients(self) -> Floats:
        return self.coefficients[: len(self.regressors)]

    @property
    def arma_coefficients(self) -> Floats:
        return self.coefficients[len(self.regressors) :][: self.terms.count]

    @property
    def freedom(self) -> int:
        return self.summary.count - len(self.coefficients)

    @cached_property
    def summary(self) -> Summary:
        constant = any(term.lower() == "c" for term in self.regressors)
        return summarise(self.y, self.residuals, len(self.coefficients), constant, self.log_likelihood)

    def first_row(self, page: Page) -> int:
        """Where the arrays start on a page whose range may have changed since."""
        if page.calendar.frequency is not self.calendar.frequency:
            raise UserError(msg("The page has other dates than the equation had. Estimate it again."))
        return page.calendar.row_at(self.calendar.start)

    def members(self) -> dict[str, float | Floats]:
        return self._members

    @cached_property
    def _members(self) -> dict[str, Any]:
        s, (errors, t, p) = self.summary, t_tests(self.coefficients, self.covariance, self.freedom)
        return {
            **dict.fromkeys(("coefs", "coef"), self.coefficients),
            **dict.fromkeys(("schwarz", "sc"), s.schwarz),
            **{
                "stderrs": errors,
                "tstats": t,
                "pvals": p,
                "coefcov": self.covariance,
                "cov": self.covariance,
            },
            **{
                "r2": s.r2,
                "rbar2": s.adjusted_r2,
                "se": s.standard_error,
                "ssr": s.ssr,
                "dw": s.durbin_watson,
            },
            **{"logl": s.log_likelihood, "aic": s.aic, "hq": s.hannan_quinn, "f": s.f, "fprob": s.f_p},
            **{"regobs": s.count, "ncoef": len(self.coefficients), "df": self.freedom},
            **{"meandep": s.mean, "sddep": s.std_dev},
        }

    def after_rename(self, old: str, new: str) -> Self:
        spec = replace(
            self.spec,
            formula=rename_in(self.spec.formula, old, new),
            sample=rename_in(self.spec.sample, old, new),
        )
        regressors = tuple(rename_in(term, old, new) for term in self.regressors)
        dependent = rename_in(self.dependent, old, new)
        if (spec, regressors, dependent) == (self.spec, self.regressors, self.dependent):
            return self
        return replace(self, spec=spec, regressors=regressors, dependent=dependent)

    def is_stale(self, page: Page) -> bool:
        try:
            data = gather(
                self.formula, self.spec.method, Evaluator(page, sample_mask(page, self.spec.sample))
            )
            moved = data.first != self.first_row(page)
        except UserError:
            return True
        return moved or not all(_same(now, then) for now, then in ((data.y, self.y), (data.x, self.x)))


def _same(now: Floats, then: Floats) -> bool:
    # Another machine's logarithm may differ in the last bit.
    size = np.nanmax(np.abs(then), axis=0)
    return now.shape == then.shape and bool(
        ((np.abs(now - then) <= 1e-11 * size) | (np.isnan(now) & np.isnan(then))).all()
    )
