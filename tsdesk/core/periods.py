"""Frequencies and the names of their periods, shared by calendars and date axes.

A day is a count from 1970-01-01, with no time of day and so no time zone.
"""

import datetime
from enum import StrEnum

from tsdesk.core.messages import Message, msg

_EPOCH = datetime.date(1970, 1, 1).toordinal()
FIRST_DAY = datetime.date.min.toordinal() - _EPOCH
LAST_DAY = datetime.date.max.toordinal() - _EPOCH


class Frequency(StrEnum):
    """The values are the codes of `wfcreate`."""

    ANNUAL = "a"
    HALF_YEARLY = "s"
    QUARTERLY = "q"
    MONTHLY = "m"
    WEEKLY = "w"
    DAILY5 = "d5"
    DAILY7 = "d7"
    IRREGULAR = "i"
    UNDATED = "u"

    @property
    def months(self) -> int:
        """Months in a period; 0 if periods are not whole months."""
        return _MONTHS.get(self, 0)

    @property
    def per_year(self) -> int:
        """Periods in a year, rounded for weeks and days; 0 if undated."""
        return 12 // self.months if self.months else _PER_YEAR[self]

    @property
    def season(self) -> int:
        """Length of the usual seasonal cycle: a year, or a week for daily data; 1 if there is none."""
        return _WEEK.get(self, self.per_year or 1)

    @property
    def title_text(self) -> Message:
        return _TITLES[self]


_MONTHS = {Frequency.ANNUAL: 12, Frequency.HALF_YEARLY: 6, Frequency.QUARTERLY: 3, Frequency.MONTHLY: 1}
_PER_YEAR = {
    Frequency.WEEKLY: 52,
    Frequency.DAILY5: 260,
    Frequency.DAILY7: 365,
    Frequency.IRREGULAR: 260,
    Frequency.UNDATED: 0,
}
_WEEK = {Frequency.DAILY5: 5, Frequency.DAILY7: 7, Frequency.IRREGULAR: 5}
_TITLES = {
    Frequency.ANNUAL: msg("Annual"),
    Frequency.HALF_YEARLY: msg("Half-yearly"),
    Frequency.QUARTERLY: msg("Quarterly"),
    Frequency.MONTHLY: msg("Monthly"),
    Frequency.WEEKLY: msg("Weekly"),
    Frequency.DAILY5: msg("Daily, 5-day week"),
    Frequency.DAILY7: msg("Daily, 7-day week"),
    Frequency.IRREGULAR: msg("Daily, irregular (trading days)"),
    Frequency.UNDATED: msg("Undated"),
}

MONTH_NAMES = (
    msg("Jan"),
    msg("Feb"),
    msg("Mar"),
    msg("Apr"),
    msg("May"),
    msg("Jun"),
    msg("Jul"),
    msg("Aug"),
    msg("Sep"),
    msg("Oct"),
    msg("Nov"),
    msg("Dec"),
)
WEEKDAY_NAMES = (msg("Mon"), msg("Tue"), msg("Wed"), msg("Thu"), msg("Fri"), msg("Sat"), msg("Sun"))


def to_day(date: datetime.date) -> int:
    return date.toordinal() - _EPOCH


def to_date(day: int) -> datetime.date:
    return datetime.date.fromordinal(int(day) + _EPOCH)


def period_label(frequency: Frequency, day: int) -> str:
    """`1973`, `1990s1`, `1990q1`, `1961m01` or `2024-03-08`. When undated, `day` is the observation number."""
    if frequency is Frequency.UNDATED:
        return str(int(day))
    date = to_date(day)
    if frequency is Frequency.ANNUAL:
        return str(date.year)
    if frequency is Frequency.MONTHLY:
        return f"{date.year}m{date.month:02d}"
    if frequency.months:
        return f"{date.year}{frequency.value}{(date.month - 1) // frequency.months + 1}"
    return date.isoformat()
