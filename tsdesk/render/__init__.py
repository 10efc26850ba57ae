"""A report as text, JSON, HTML, SVG or Qt widgets."""
