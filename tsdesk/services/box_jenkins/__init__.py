"""Building, checking, choosing and comparing ARIMA models."""
