"""A workfile: an immutable snapshot of pages. Snapshots share whatever did not change."""

from dataclasses import dataclass, replace

from tsdesk.core.codec import stored
from tsdesk.data.names import canonical, unknown_name
from tsdesk.data.page import Page


@stored("source")
@dataclass(frozen=True, eq=False)
class Source:
    """Data as they were read from a file, into the page `destination`. `options` are those of the command.

    `replay` can stand in for that command, the log's `line`, once its `{}` names a workfile with `pages`.
    """

    path: str
    options: str
    digest: str
    pages: tuple[Page, ...]
    destination: str
    line: int
    replay: tuple[str, ...]


@stored("workfile")
@dataclass(frozen=True, eq=False)
class Workfile:
    pages: tuple[Page, ...]
    current: int = 0
    sources: tuple[Source, ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.current < len(self.pages):
            raise ValueError("no current page")

    @property
    def page(self) -> Page:
        return self.pages[self.current]

    @property
    def page_names(self) -> list[str]:
        return [page.name for page in self.pages]

    def index_of(self, name: str) -> int:
        if canonical(name) not in self.page_names:
            raise unknown_name(name, self.page_names)
        return self.page_names.index(canonical(name))

    def with_page(self, page: Page, index: int | None = None) -> "Workfile":
        """Replace a page; by default the current one."""
        index = self.current if index is None else index
        return replace(self, pages=(*self.pages[:index], page, *self.pages[index + 1 :]))

    def with_new_page(self, page: Page) -> "Workfile":
        return replace(self, pages=(*self.pages, page), current=len(self.pages))
