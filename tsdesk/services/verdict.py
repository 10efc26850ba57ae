"""The sentence that ends every test: null hypothesis, level, decision."""

import math
from dataclasses import dataclass

from tsdesk.core.messages import Message, msg
from tsdesk.report.report import Note
from tsdesk.services.spec import Spec, option


@dataclass(frozen=True, kw_only=True)
class LevelSpec(Spec):
    level: int = option(
        msg("Significance"),
        5,
        key="size",
        choices={"1": "1%", "5": "5%", "10": "10%"},
        help=msg("The significance level of the conclusion."),
    )


def p_text(p: float) -> Message:
    return msg("p < {p:.4f}", p=0.0001) if p < 0.00005 else msg("p = {p:.4f}", p=float(p))


def decision(null: Message, level: int, rejected: bool, evidence: Message, meaning: Message) -> Note:
    values = {"null": null, "level": level, "evidence": evidence, "meaning": meaning}
    if rejected:
        text = msg(
            "Null hypothesis: {null}. It is rejected at the {level}% level ({evidence}): {meaning}.", **values
        )
    else:
        text = msg(
            "Null hypothesis: {null}. It is not rejected at the {level}% level ({evidence}): {meaning}.",
            **values,
        )
    return Note(text, "conclusion")


def verdict(null: Message, p: float, level: int, if_rejected: Message, if_kept: Message) -> Note:
    if math.isnan(p):
        return Note(
            msg("Null hypothesis: {null}. These data are too few to test it.", null=null), "conclusion"
        )
    rejected = p < level / 100
    return decision(null, level, rejected, p_text(p), if_rejected if rejected else if_kept)
