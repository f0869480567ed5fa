"""Whole studies on many ranks: a PROJECTION from their recorded tasks, by the real scheduler on a simulated cluster."""

import argparse
import tempfile
from pathlib import Path

from common import verdict
from recorded_tasks import recorded, seconds_alone, seconds_on, solves_in, with_more_rows

# isort: split
from simulated_cluster import Costs

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("studies", nargs="*", default=["demo", "capra"], metavar="STUDY")
parser.add_argument("--ranks", nargs="+", type=int, default=[2, 64, 256, 1024])
parser.add_argument("--latency", type=float, default=Costs.latency, help="of a message, in seconds")
parser.add_argument("--slower", type=float, default=100, help="also project with each solve this many times as long")
parser.add_argument("--rows", type=int, default=4, help="and then with each row this many times over")
parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for corrobeam run")
parser.add_argument("--tasks", type=Path, help="a folder that keeps the recorded tasks, and has them for the next time")
options = parser.parse_args()
costs, best = Costs(latency=options.latency), None

print(f"  PROJECTION, not measured: latency {costs.latency * 1e6:.0f} µs, {costs.bandwidth / 1e9:g} GB/s")
for study in options.studies:
    with tempfile.TemporaryDirectory() as scratch:
        tasks = recorded((options.tasks or Path(scratch)) / f"{Path(study).stem}.json", "cpu", study, options.set)
    print(f"  {study}: {solves_in(tasks):,} solves")
    for slower, rows in dict.fromkeys([(1, 1), (options.slower, 1), (options.slower, options.rows)]):
        scaled, label, cells = with_more_rows(tasks, rows), f"solves x {slower:g}, rows x {rows}", []
        one = seconds_alone(scaled, slower)
        for ranks in options.ranks:
            efficiency = one / ranks / (seconds := seconds_on(scaled, ranks, costs, slower))
            cells.append(f"{ranks:,} ranks {seconds:.1f} s ({efficiency:.0%})")
            if ranks == 256:
                best = max(best or (0, ""), (efficiency, f"{study}, {label}"))
        print(f"    {label}: one rank {one:,.0f} s; {'; '.join(cells)}", flush=True)
if best:
    verdict("80 % efficient on 256 ranks, with work enough (projected)", f"{best[0]:.0%} for {best[1]}", best[0] >= 0.8)
