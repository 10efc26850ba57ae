"""What the benchmarks share. Each prints a Markdown table, and exits with 1 if a target is missed."""

import time


def best_seconds(work, repeats):
    """The least of several runs, since other programs can only add time."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


class Scoreboard:
    def __init__(self):
        self.missed = 0
        print("| measure | tsdesk | peer | result | target |\n|---|---|---|---|---|")

    def row(self, name, ours, theirs, result, target, met):
        self.missed += not met
        print(f"| {name} | {ours} | {theirs} | {result} | {target}{'' if met else ', MISSED'} |", flush=True)

    def ratio(self, name, ours, peer, theirs, most):
        self.row(
            name,
            f"{ours * 1e3:.1f} ms",
            f"{peer} {theirs * 1e3:.1f} ms",
            f"{ours / theirs:.3f}×",
            f"≤ {most:g}×",
            ours <= most * theirs,
        )

    def limit(self, name, ours, most, unit):
        self.row(name, f"{ours:.1f} {unit}", "", "", f"≤ {most:g} {unit}", ours <= most)
