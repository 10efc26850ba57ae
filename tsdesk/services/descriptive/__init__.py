"""Views of series and groups."""
