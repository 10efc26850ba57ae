"""Sizes far above real use. Past them we refuse at once, before allocating."""

from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg

MAX_OBSERVATIONS = 20_000_000
MAX_CELLS = 250_000_000
MAX_SERIES = 100_000
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_NESTING = 50
MAX_EXPRESSION_DEPTH = 200
MAX_TERMS = 2_000
MAX_ARMA_LAG = 1_000


def check_size(observations: int, series: int = 1) -> None:
    if observations > MAX_OBSERVATIONS:
        raise UserError(
            msg(
                "{count:,} observations are past the limit of {limit:,}. Use a shorter range.",
                count=observations,
                limit=MAX_OBSERVATIONS,
            )
        )
    if series > MAX_SERIES:
        raise UserError(
            msg(
                "{count:,} series are past the limit of {limit:,}. Keep fewer series.",
                count=series,
                limit=MAX_SERIES,
            )
        )
    if observations * series > MAX_CELLS:
        raise UserError(
            msg(
                "{count:,} cells are past the limit of {limit:,}. Keep fewer series or a shorter range.",
                count=observations * series,
                limit=MAX_CELLS,
            )
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise UserError(
            msg(
                "The file would unpack past the limit of {limit} GB. If it is not damaged, split it.",
                limit=MAX_UNPACKED_BYTES // 2**30,
            )
        )
