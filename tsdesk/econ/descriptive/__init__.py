"""Moments, correlations, distributions and simple tests of one or several series."""
