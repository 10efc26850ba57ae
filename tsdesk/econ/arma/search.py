"""The search for the highest likelihood. Mixed models have several peaks, so it starts from several places."""

from collections.abc import Iterable, Iterator

import numpy as np

from tsdesk.core.arrays import Floats
from tsdesk.econ.arma.objective import Evaluation, Objective
from tsdesk.econ.arma.terms import ArmaTerms, Factor, is_stable
from tsdesk.econ.optimise import Search

ArmaSearch = Search[Evaluation]

ROUGH = 1e-3
_SCOUTING_ITERATIONS = 40


def begin(objective: Objective, coefficients: Floats) -> ArmaSearch | None:
    point = objective.point_of(coefficients)
    first = None if point is None else objective(point)
    return None if first is None else Search(objective, first)


def best_of(
    objective: Objective, starts: Iterable[Floats], best: ArmaSearch | None = None
) -> ArmaSearch | None:
    """Climb roughly from each start, and keep the highest."""
    peaks = [best.best] if best else []

    def hopeless(search: ArmaSearch) -> bool:
        if best is None:
            return False
        here = search.best
        behind = here.value - best.best.value
        retracing = any(
            here.value >= peak.value and np.abs(here.coefficients[0] - peak.coefficients[0]).max() < 0.05
            for peak in peaks
        )
        return retracing or (search.iterations > 2 and behind > 0.5 + 10 * search.expected_gain)

    for start in starts:
        search = begin(objective, start)
        if search is None:
            continue
        search.run(ROUGH, _SCOUTING_ITERATIONS, hopeless)
        peaks.append(search.best)
        if best is None or search.best.value < best.best.value - ROUGH:
            best = search
    return best


def is_invertible(terms: ArmaTerms, coefficients: Floats) -> bool:
    return all(is_stable(each.polynomial(coefficients)) for each in terms.factors if each.sign > 0)


def made_invertible(terms: ArmaTerms, coefficients: Floats) -> Floats | None:
    """MA roots reflected into the unit circle, which leaves the exact likelihood as it is. None if none moved.

    A factor with lags left out stays as it is: reflecting would fill them.
    """
    result, moved = coefficients.copy(), False
    for factor in terms.factors:
        if (
            factor.sign > 0
            and factor.complete
            and not is_stable(polynomial := factor.polynomial(coefficients))
        ):
            roots = np.roots(polynomial)
            outside = np.abs(roots) > 1
            roots[outside] = 1 / roots[outside].conj()
            result[factor.place] = np.poly(roots).real[1:]
            moved |= bool(outside.any())
    return result if moved else None


def cancelling_starts(terms: ArmaTerms, found: Floats) -> Iterator[Floats]:
    """Starts in which an AR and an MA factor nearly share a root, where the other peaks usually lie."""
    pairs = [
        (ar, ma)
        for ar in terms.factors
        for ma in terms.factors
        if ar.sign < 0 < ma.sign and ar.lags[0] == ma.lags[0]
    ]
    for ar, ma in pairs:
        shared = [([1, -0.85], [1, -0.95]), ([1, 0.85], [1, 0.95])]
        if min(len(ar.lags), len(ma.lags)) > 1 and ar.complete and ma.complete:
            shared += [([1, -1.8 * c, 0.81], [1, -1.9 * c, 0.9025]) for c in (0.9, 0.4, -0.4, -0.9)]
        for in_ar, in_ma in shared:
            start = found.copy()
            _place(start, ar, in_ar)
            _place(start, ma, in_ma)
            yield start


def _place(coefficients: Floats, factor: Factor, polynomial: list[float]) -> None:
    block = coefficients[factor.place]
    block[:] = 0.0
    block[: len(polynomial) - 1] = factor.sign * np.array(polynomial[1:])
