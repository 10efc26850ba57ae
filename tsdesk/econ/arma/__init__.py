"""Regression with ARMA errors: estimation by exact likelihood or conditional least squares, and forecasts."""
