"""Calendars, samples, series, pages, workfiles and series expressions."""
