"""Single equations: least squares with ARMA errors, their views and their forecasts."""
