"""What every stored estimate has."""

from dataclasses import dataclass
from typing import ClassVar

from tsdesk.data.objects import Item
from tsdesk.data.page import Page
from tsdesk.services.spec import Spec


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Item):
    """Running the estimator `procedure` with `spec` makes it again: the Spec has its sample written out."""

    procedure: ClassVar[str]
    spec: Spec

    def is_stale(self, page: Page) -> bool:
        """Whether the rows that it used have changed."""
        raise NotImplementedError
