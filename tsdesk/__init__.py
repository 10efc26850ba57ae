"""tsdesk: time-series econometrics on the desktop."""
