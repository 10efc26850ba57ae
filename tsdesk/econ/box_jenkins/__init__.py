"""The steps of building an ARIMA model, after Guerrero, Construcción de modelos univariados."""
