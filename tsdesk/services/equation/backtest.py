"""A rolling-origin back-test: estimate up to each origin, forecast, and compare with the naive forecasts."""

from dataclasses import dataclass, replace

import numpy as np

from tsdesk.core.arrays import Floats
from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg, nmsg
from tsdesk.core.progress import checkpoint
from tsdesk.data.objects import window_of
from tsdesk.data.ranges import pairs_text
from tsdesk.data.sample import sample_mask
from tsdesk.report.plots import Line, Plot, Points
from tsdesk.report.report import Block, Note, Report
from tsdesk.report.tables import Table, TableColumn
from tsdesk.services.context import Context
from tsdesk.services.equation.estimation import estimated
from tsdesk.services.equation.forecast import usual_horizon
from tsdesk.services.equation.projection import Projector, Request
from tsdesk.services.equation.views import equation_of, titled
from tsdesk.services.procedure import EQUATION, procedure
from tsdesk.services.spec import Spec, option


@dataclass(frozen=True, kw_only=True)
class BacktestSpec(Spec):
    horizon: int | None = option(msg("Horizon"), None, key="h", minimum=1, maximum=500)
    origins: int | None = option(msg("Origins"), None, minimum=1, maximum=5000)
    rolling: bool = option(
        msg("Window of fixed length"),
        False,
        help=msg("Otherwise each estimation starts at the first period."),
    )


def _errors(context: Context, spec: BacktestSpec, horizon: int, season: int) -> tuple[Floats, list[int], int]:
    """By origin, method and horizon; the last rows of the estimations; and how many estimations failed."""
    equation, page = equation_of(context), context.page
    sample, rows = sample_mask(page, equation.spec.sample), np.arange(page.length)
    last = equation.first_row(page) + equation.calendar.length - 1
    count = min(spec.origins or min(max(equation.summary.count // 4, 1), 36), equation.summary.count - 1)
    errors, origins = [], []
    for done, origin in enumerate(range(last - count, last)):
        checkpoint(done / count)
        training = sample & (rows <= origin) & (rows >= np.argmax(sample) + done * spec.rolling)
        ahead = (rows > origin) & (rows <= origin + horizon)
        try:
            fit = estimated(
                context,
                replace(
                    equation.spec, sample=pairs_text(training, page.calendar) or "-", from_start_values=False
                ),
            )
            projection = Projector(fit, context.evaluator).project(
                Request(rows=ahead, coefficient_uncertainty=False)
            )
        except UserError:
            continue
        if fit.converged:
            actual, model = (
                window_of(each, origin + 1, origin + 1 + horizon)
                for each in (projection.actual, projection.values)
            )
            seasonal = np.resize(window_of(projection.actual, origin + 1 - season, origin + 1), horizon)
            errors.append(actual - np.array([model, np.full(horizon, projection.actual[origin]), seasonal]))
            origins.append(origin)
    if not errors:
        raise UserError(
            msg("The model could not be estimated at any origin. Use fewer origins, or a longer sample."),
            field="origins",
        )
    return np.array(errors), origins, count - len(origins)


@procedure("backtest", msg("Back-test"), targets=EQUATION, cost=lambda *_: 1.0)
def backtest(context: Context, spec: BacktestSpec) -> Report:
    calendar, horizon = context.page.calendar, spec.horizon or usual_horizon(context.page)
    errors, origins, failed = _errors(context, spec, horizon, calendar.frequency.season)
    errors = np.where(np.isnan(errors).any(axis=1, keepdims=True), np.nan, errors)
    counts = (~np.isnan(errors[:, 0])).sum(axis=0)
    if not counts.any():
        raise UserError(
            msg(
                "No period has both an actual value and all the forecasts. Hold some data back, or "
                "change the sample."
            )
        )
    errors, steps = errors[:, :, counts > 0], np.flatnonzero(counts) + 1
    rmse, mae = np.sqrt(np.nanmean(errors**2, axis=0)), np.nanmean(np.abs(errors), axis=0)
    names = {"model": msg("Model"), "naive": msg("Naive"), "seasonal": msg("Seasonal naive")}
    names = dict(list(names.items())[: 2 + (calendar.frequency.season > 1)])
    leading = (TableColumn("horizon", "h", steps), TableColumn("count", "n", counts[counts > 0]))
    blocks: list[Block] = []
    marks = [
        mark(steps.astype(float), rmse[i], name if mark is Line else "", i)
        for i, name in enumerate(names.values())
        for mark in (Line, Points)
    ]
    wins = int((rmse[0] < rmse[1:].min(axis=0)).sum())
    blocks.append(
        Note(
            msg("The model has the least RMSE at {wins} of {count} horizons.", wins=wins, count=len(steps)),
            "conclusion",
        )
    )
    blocks.append(Plot(msg("RMSE by horizon"), tuple(marks), whole_x=True))
    for key, title, values in (
        ("rmse", msg("Root mean squared error"), rmse),
        ("mae", msg("Mean absolute error"), mae),
    ):
        columns = (
            TableColumn(method, name, row) for (method, name), row in zip(names.items(), values, strict=False)
        )
        blocks.append(Table(key, title, (*leading, *columns), tuple(map(str, steps))))
    if failed:
        blocks.append(
            Note(
                nmsg(
                    "{n} origin was left out: its estimation failed.",
                    "{n} origins were left out: their estimations failed.",
                    n=failed,
                ),
                "warning",
            )
        )
    heading = msg(
        "Estimated again at {count} origins, {first} to {last}",
        count=len(origins),
        first=calendar.label(origins[0]),
        last=calendar.label(origins[-1]),
    )
    return Report(titled(context, msg("Back-test")), tuple(blocks), (heading,), flowing=True)
