"""Estimating an equation."""

from dataclasses import replace
from typing import Any

import numpy as np

from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg
from tsdesk.data.expr.evaluate import Evaluator
from tsdesk.data.names import checked_name
from tsdesk.data.objects import Series, window_of
from tsdesk.data.page import Page
from tsdesk.data.sample import spelled_sample
from tsdesk.econ.arma.estimate import ArmaOptions, fit_arma
from tsdesk.econ.descriptive.moments import is_constant
from tsdesk.econ.least_squares import Collinear, check_observations, least_squares
from tsdesk.econ.regression import gaussian_log_likelihood
from tsdesk.services.context import Context, Outcome
from tsdesk.services.equation.fit import Data, Equation, LeastSquaresSpec, gather
from tsdesk.services.equation.formula import Formula, read_formula
from tsdesk.services.equation.output import output_report
from tsdesk.services.procedure import EQUATION, procedure
from tsdesk.services.workfile.structure import checked_sample


def prepared(context: Context, spec: LeastSquaresSpec) -> tuple[Formula, Data]:
    """All that can be checked without estimating."""
    page = context.page
    evaluator = context.evaluator_on(page, checked_sample(page, spec.sample, "sample"))
    try:
        formula = read_formula(spec.formula, page)
        data = gather(formula, spec.method, evaluator)
        _check(formula, data, evaluator)
    except UserError as error:
        error.field = "formula"
        raise
    return formula, data


def _check(formula: Formula, data: Data, evaluator: Evaluator) -> None:
    count = int(np.count_nonzero(data.used))
    for term in () if count else (formula.dependent, *formula.regressors):
        if np.isnan(evaluator.numbers(term)[evaluator.sample]).all():
            raise UserError(msg("{name} has no values in the sample. Change the sample.", name=term.upper()))
    check_observations(
        count, max(len(formula.regressors) + formula.terms.count + bool(formula.terms.count), 1)
    )
    if count > 1 and is_constant(data.y[data.used]):
        raise UserError(
            msg(
                "{name} is constant in the sample, so there is nothing to explain. Choose a series "
                "that varies.",
                name=formula.dependent.upper(),
            )
        )


def _collinear(formula: Formula, columns: tuple[int, ...]) -> UserError:
    names = tuple(formula.regressors[column].upper() for column in columns)
    if len(names) == 1:
        return UserError(
            msg("{name} is zero throughout the sample. Remove it, or change the sample.", name=names[0]),
            field="formula",
        )
    return UserError(
        msg("These regressors are perfectly collinear: {names}. Remove one of them.", names=names),
        field="formula",
    )


def estimated(context: Context, spec: LeastSquaresSpec, explore: bool = True) -> Equation:
    page, (formula, data) = context.page, prepared(context, spec)
    count = len(formula.regressors) + formula.terms.count
    start = np.pad(np.array(page.coefficients, float), (0, count))[:count] if spec.from_start_values else None
    try:
        results = _with_arma(formula, data, spec, start, explore) if formula.terms.count else _ordinary(data)
    except Collinear as error:
        raise _collinear(formula, error.columns) from error
    if spec.no_df and (spec.method == "cls" or not formula.terms.count):
        results["covariance"] = results["covariance"] * (1 - count / np.count_nonzero(data.used))
    return Equation(
        spec=replace(spec, sample=spelled_sample(page, spec.sample)),
        dependent=formula.dependent,
        regressors=formula.regressors,
        terms=formula.terms,
        calendar=page.calendar.window(data.first, data.first + len(data.y)),
        y=data.y,
        x=data.x,
        **results,
    )


def _ordinary(data: Data) -> dict[str, Any]:
    fit, residuals = least_squares(data.y[data.used], data.x[data.used]), np.full(len(data.y), np.nan)
    residuals[data.used] = fit.residuals
    return {
        "residuals": residuals,
        "derivatives": None,
        "coefficients": fit.coefficients,
        "covariance": fit.covariance,
        "log_likelihood": gaussian_log_likelihood(fit.ssr if fit.freedom else 0.0, len(fit.residuals)),
    }


def _with_arma(
    formula: Formula, data: Data, spec: LeastSquaresSpec, start: np.ndarray | None, explore: bool
) -> dict[str, Any]:
    try:
        extra = np.array(spec.extra_start.split(), float)
    except ValueError as error:
        raise UserError(msg("ARMA coefficients, separated by spaces."), field="extra_start") from error
    options = ArmaOptions(
        method=spec.method,
        backcast=not spec.no_backcast,
        information=spec.information,
        max_iterations=spec.max_iterations,
        tolerance=spec.tolerance,
        start=start,
        extra_start=extra if len(extra) == formula.terms.count else None,
        explore=explore,
    )
    return dict(vars(fit_arma(data.y, data.x, formula.terms, options, data.used)))


def with_equation(page: Page, name: str, equation: Equation) -> Page:
    """As in EViews, an estimation also overwrites `resid` and the start of `c`."""
    first, old = equation.first_row(page), page.objects.get(name)
    residuals = Series(window_of(equation.residuals, -first, page.length - first))
    page = page.put_all(
        {name: replace(equation, label=old.label) if old and old.label else equation, "resid": residuals}
    )
    coefficients = (*equation.coefficients.tolist(), *page.coefficients[len(equation.coefficients) :])
    return replace(page, coefficients=coefficients, last_equation=name)


def estimation_cost(context: Context, spec: LeastSquaresSpec) -> float:
    try:
        formula = read_formula(spec.formula, context.page)
    except UserError:
        return 0.0
    terms, rows = formula.terms, context.page.length
    width = max(terms.ar_order, terms.ma_order) + 10
    searching = (
        (terms.count + 1)
        * (1 + min(len(terms.ar), 2) * min(len(terms.ma), 2))
        * (rows + 200)
        * width**2
        * 6e-9
    )
    searching += terms.fractional * (terms.count + 1) ** 2 * rows**2 * 3e-7
    return rows * (len(formula.regressors) + 2) ** 2 * 5e-9 + searching * bool(terms.count)


@procedure(
    "ls",
    msg("Estimate an equation"),
    kind="estimator",
    targets=EQUATION,
    menu="estimate",
    cost=estimation_cost,
)
def estimate(context: Context, spec: LeastSquaresSpec) -> Outcome:
    name = checked_name(context.target, "name")
    context.page.check_room(name, "equation")
    equation = estimated(context, spec)
    page = with_equation(context.page, name, equation)
    return context.changed(page, report=output_report(name, equation), show=(name, "output"))
