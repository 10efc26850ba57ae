' Makes a workfile with every kind of stored object. Keep one of each format version beside this file.
wfopen "../../resources/examples/airline.csv"
alpha año = "<b>x</b>"
scalar k = 2.5
group g passengers log(passengers)
dummies(easter) easter
equation ols.ls log(passengers) c @trend easter
equation airline.ls dlog(passengers,1,12) ma(1) sma(12)
airline.forecast(ahead=12) f
passengers.autoarima(maxar=1,maxma=1,maxsar=0,maxsma=1) automatic
pageconvert(freq=q,page=quarters) passengers
pageselect page1
smpl 1950m01 @last if passengers <> 0
wfsave "new.tsw"
