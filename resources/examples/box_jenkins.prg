' The airline model of Box and Jenkins, from the data to a forecast.
wfexample airline
passengers.line

' Identify
uroot(adf,trend) log(passengers)
correl(24) dlog(passengers,1,12)

' Estimate and check
equation airline.ls(arma=ml) dlog(passengers,1,12) ma(1) sma(12)
airline.correl(24)
airline.hist

' Forecast a year, in levels
airline.forecast(ahead=12) passengersf
