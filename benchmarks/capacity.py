"""The fast quote against the corridor model, with its error, and VCG payments against the allocation alone."""

import argparse
import random
from dataclasses import replace
from statistics import fmean

from measuring import peak_megabytes, timed

from railmarket.analysis.solving.quote import Quoting
from railmarket.capacity import Auction, Bid, run_auction
from railmarket.scenarios import load_problem
from railmarket.solver import Limits


def quotes(cap):
    spec = load_problem("skymossen-mjolby")
    quoting = Quoting.of(spec, Limits())
    request, track = spec.commitment(quoting.timetable.railway, spec.request), quoting.planned.track
    requests = [replace(request, earliest=request.earliest + later) for later in (-60, -20, 0, 20, 60)]
    quoting.by_corridors(replace(request, max_delay_minutes=0), Limits())  # loads Pyomo
    for play in (0, 5, None):
        planned = quoting.planned
        if play is not None:
            planned = replace(planned, trains=tuple(track.around(p, 0, play) for p in quoting.timetable.paths))
        fast, quick = timed(lambda: [quoting.quote(each) for each in requests])
        moving = replace(quoting, planned=planned)
        exact, slow = timed(lambda q=moving: [q.by_corridors(each, Limits().within(cap)) for each in requests])
        pairs = [pair for a, (b, _) in zip(fast, exact, strict=True) for pair in zip(a, b, strict=True)]
        supply, price = (
            [sum(getattr(x, name) for x in side) for side in zip(*pairs, strict=True)] for name in ("supply", "price")
        )
        print(
            f"planned trains may move {'as committed' if play is None else f'{play} min'}: "
            f"fast {1000 * quick / len(requests):.1f} ms | corridors {slow / len(requests):.1f} s, "
            f"{sum(proven for _, proven in exact)} of {len(exact)} proven | ratio {slow / quick:,.0f} | "
            f"supply {supply[0] / supply[1] - 1:+.0%}, at worst {min(a.supply - b.supply for a, b in pairs)} paths, "
            f"mean {fmean(b.supply for _, b in pairs):.0f} | price {price[0] / price[1] - 1:+.0%}",
            flush=True,
        )


def auction(seed):
    """500 paths in order of time, of which any ten in a row hold three. Ten operators each have 50 either-or bids."""
    chance = random.Random(seed)
    bids = []
    for operator in range(10):
        for _ in range(50):
            paths = {min(max(round(chance.gauss(250, 40)), 0), 499) for _ in range(chance.randint(2, 12))}
            bids.append(Bid(f"operator {operator}", tuple(map(str, paths)), len(paths) * chance.uniform(500, 1500)))
    return Auction(
        reserve_prices={str(path): chance.uniform(0, 300) for path in range(500)},
        bids=bids,
        conflicts=[([str(path) for path in range(first, first + 10)], 3) for first in range(491)],
    )


def payments(_):
    for seed in (1, 2, 3):
        (alone, first), (priced, both) = (timed(run_auction, auction(seed), rule) for rule in ("pay-as-bid", "vcg"))
        print(
            f"seed {seed}: {len(priced.winners)} winners, slack {alone.slack + priced.payment_slack:g} | "
            f"allocation {first:.2f} s | payments {both - first:.2f} s | ratio {(both - first) / first:.1f}",
            flush=True,
        )


def main():
    parts = {"payments": payments, "quotes": quotes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=60, help="seconds after which a corridor search stops")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(arguments.cap)
    print(f"peak memory {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
