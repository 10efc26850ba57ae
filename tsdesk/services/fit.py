"""What every stored estimate has."""

from dataclasses import dataclass
from typing import ClassVar

from tsdesk.core.messages import msg
from tsdesk.data.objects import Item
from tsdesk.data.page import Page
from tsdesk.services.spec import Spec

STALE = msg("The data have changed since this was estimated, so it is out of date. Estimate it again.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Item):
    """Running the estimator `procedure` with `spec` makes it again: the Spec has its sample written out."""

    procedure: ClassVar[str]
    spec: Spec

    def is_stale(self, page: Page) -> bool:
        """Whether the rows that it used have changed."""
        raise NotImplementedError
