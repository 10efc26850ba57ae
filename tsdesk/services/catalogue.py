"""All procedures, in the order of the menus. A new module of procedures is added to `_MODULES`."""

from functools import cache
from importlib import import_module

from tsdesk.data.names import canonical
from tsdesk.data.objects import Group
from tsdesk.services.context import Context
from tsdesk.services.procedure import PROCEDURES, Procedure

_MODULES = (
    "workfile.structure",
    "workfile.reading",
    "workfile.saving",
    "workfile.examples",
    "workfile.assignment",
    "workfile.transformations",
    "workfile.dummies",
    "workfile.conversion",
    "workfile.objects",
    "forecasts",
    "descriptive.sheet",
    "descriptive.graphs",
    "descriptive.distribution",
    "descriptive.correlogram",
    "unit_root",
    "descriptive.comparison",
    "equation.estimation",
    "equation.forecast",
    "equation.views",
    "equation.residual_tests",
)


@cache
def procedures() -> tuple[Procedure, ...]:
    """Importing them also registers the kinds of object that they store."""
    modules = [import_module(f"tsdesk.services.{name}").__name__ for name in _MODULES]
    return tuple(sorted(PROCEDURES, key=lambda each: modules.index(each.function.__module__)))


@cache
def by_name() -> dict[str, list[Procedure]]:
    """One name may mean a procedure for each kind of target: `correl` of a series, or of an equation."""
    found: dict[str, list[Procedure]] = {}
    for each in procedures():
        for name in (each.name, *each.aliases):
            found.setdefault(name, []).append(each)
    return found


def named(name: str) -> Procedure:
    return by_name()[name][0]


def target_kinds(context: Context) -> tuple[str, ...]:
    """What the target can be taken as, the most exact first. A list of one term is a series."""
    item = context.page.objects.get(canonical(context.target))
    if item is not None and item.kind not in ("series", "group"):
        return item.kind, "object"
    stored = () if item is None else (f"stored {item.kind}", "object")
    count = len(item.terms) if isinstance(item, Group) else 1 if item else len(context.terms)
    return ("series" if count == 1 else "group" if count else "empty", *stored)


def offered_for(context: Context) -> list[Procedure]:
    """What a result window lists for its target."""
    kinds = set(target_kinds(context))
    return [
        each
        for each in procedures()
        if kinds & set(each.targets)
        and each.kind != "estimator"
        and (each.offered is None or each.offered(context))
    ]
