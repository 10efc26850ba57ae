"""The list that specifies an equation: `dlog(y,1,12) c x ar(1) sma(12)`."""

import re
from dataclasses import dataclass
from functools import lru_cache

from tsdesk.core.errors import UserError
from tsdesk.core.limits import MAX_ARMA_LAG
from tsdesk.core.messages import msg
from tsdesk.data.expr.terms import expand_terms
from tsdesk.data.page import Page
from tsdesk.econ.arma.terms import ArmaTerms
from tsdesk.services.workfile.assignment import split_assignment

_ARMA = re.compile(r"(s?ar|s?ma)\s*\((.*)\)", re.IGNORECASE)
# Terms remember how to multiply their polynomials out, so equal ones are shared.
_terms = lru_cache(maxsize=256)(ArmaTerms)


@dataclass(frozen=True)
class Formula:
    dependent: str
    regressors: tuple[str, ...]
    terms: ArmaTerms

    @property
    def text(self) -> str:
        arma = [f"{kind}({lag})" for kind in ("ar", "sar", "ma", "sma") for lag in getattr(self.terms, kind)]
        return " ".join([self.dependent, *self.regressors, *arma, *["d"] * self.terms.fractional])


def arma_names(terms: ArmaTerms) -> list[str]:
    """EViews prints `sar(12)` with no `ar` beside it as AR(12)."""
    names = []
    for kind, regular, seasonal in (("AR", terms.ar, terms.sar), ("MA", terms.ma, terms.sma)):
        names += [f"{kind}({lag})" for lag in regular]
        names += [f"{'S' * (kind == 'MA' or bool(regular))}{kind}({lag})" for lag in seasonal]
    return names + ["D"] * terms.fractional


def read_formula(text: str, page: Page) -> Formula:
    words = expand_terms(text, page)
    if not words or _ARMA.fullmatch(words[0]) or words[0].lower() == "c":
        raise UserError(
            msg("The dependent variable is missing. Put it first, as in y c ar(1)."), field="formula"
        )
    if split_assignment(words[0]):
        raise UserError(msg("Write the equation as a list, with no =, as in y c x ar(1)."), field="formula")
    lags: dict[str, list[int]] = {"ar": [], "sar": [], "ma": [], "sma": []}
    regressors, fractional = [], "d" in map(str.lower, words[1:])
    for word in words[1:]:
        if match := _ARMA.fullmatch(word):
            lag, known = _lag(word, match[2]), lags[match[1].lower()]
            if lag in known:
                raise UserError(msg("{term} appears twice. Remove one.", term=word.upper()), field="formula")
            known.append(lag)
        elif word.lower() != "d":
            regressors.append(word)
    return Formula(
        words[0], tuple(regressors), _terms(*(tuple(sorted(each)) for each in lags.values()), fractional)
    )


def _lag(term: str, text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,9}", text.strip()) and 1 <= int(text) <= MAX_ARMA_LAG):
        raise UserError(
            msg(
                "{term} needs a lag from 1 to the limit of {limit}, as in ar(1) or ma(1 to 3).",
                term=term,
                limit=MAX_ARMA_LAG,
            ),
            field="formula",
        )
    return int(text)
