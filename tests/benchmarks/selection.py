"""An exhaustive grid of 64 seasonal models on 131 observations, beside gretl and R."""

import sys

import numpy as np

from tests.benchmarks.timing import Scoreboard, best_seconds
from tests.peers import gretl, r
from tests.samples import AIRLINE_DIFFERENCED, session_with

COMMAND = "w.autoarma(tform=none,diff=0,maxar=3,maxma=3,maxsar=1,maxsma=1) wf"
IN_GRETL = """open FOLDER/w.csv --quiet
setobs 12 1950:02 --time-series
loop 3
set stopwatch
loop p = 0..3
loop q = 0..3
loop P = 0..1
loop Q = 0..1
    catch arima p 0 q ; P 0 Q ; y --quiet
    if !$error
        printf "@ %d %d %d %d %.9f\\n", p, q, P, Q, $lnl
    endif
endloop
endloop
endloop
endloop
printf "@ %.9f\\n", $stopwatch
endloop
"""
IN_R = """suppressMessages(library(forecast)); w <- ts(series("w"), frequency=12)
timed <- function(...) min(replicate(2, system.time(auto.arima(w, stepwise=FALSE, approximation=FALSE, ...))[3]))
out(timed(), timed(d=0, D=0, max.p=3, max.q=3, max.P=1, max.Q=1, max.order=8))
"""


def main():
    board, session = Scoreboard(), session_with("m", w=AIRLINE_DIFFERENCED)
    ours = best_seconds(lambda: session.run(COMMAND), 5)
    lines, (by_default, same_grid) = gretl(IN_GRETL, w=AIRLINE_DIFFERENCED), r(IN_R, w=AIRLINE_DIFFERENCED)[0]
    board.ratio("64 models", ours, "gretl", min(line[0] for line in lines if len(line) == 1), 2)
    board.ratio("64 models", ours, "auto.arima, its default orders,", by_default, 0.05)
    board.ratio("64 models", ours, "auto.arima, the same orders,", same_grid, 0.05)
    ranking = session.context().page.objects["wf_models"]
    found = dict(zip(map(tuple, ranking.orders[:, :4].tolist()), ranking.figures[:, 0], strict=True))
    lead = np.array(list({tuple(x[:4]): found[tuple(x[:4])] - x[4] for x in lines if len(x) == 5}.values()))
    result = f"higher in {np.sum(lead > 0.01)}, lower in {np.sum(lead < -0.01)}"
    board.row(
        "log likelihoods", "", f"gretl's {len(lead)} fits", result, "no worse on the whole", lead.sum() >= 0
    )
    return int(board.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
