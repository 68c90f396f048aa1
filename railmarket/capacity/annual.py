"""One annual round: from applications to paths, prices and reasons for refusal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..network import Blocked, Railway, Timetable, TrainPath
from ..randomness import Streams
from .applications import AllocationTerms, Application, Valuation
from .candidates import Candidates, insert_bundle, remove_bundle, trial_candidates
from .conflicts import conflict_groups
from .packing import Bundle, Packing, Selection
from .rules import AllocationRule

# Rounds in which winners may still move to better paths. Later rounds only look for room for the refused.
_IMPROVING_ROUNDS = 2


@dataclass(frozen=True)
class Decision:
    """The answer to one application: its paths and their price per running day, or no paths and the reason."""

    application: Application
    paths: tuple[TrainPath, ...]
    price: float = 0.0
    reason: str = ""


@dataclass(frozen=True)
class Allocation:
    """The decisions, in filing order.

    ``value`` is the rule's objective (infinite under first-come, which has none). ``slack`` is how much more any
    selection from the candidates could reach, and ``price_slack`` how far the sum of the prices may be off.
    """

    decisions: tuple[Decision, ...]
    value: float
    slack: float
    price_slack: float
    candidates: int


def allocate(
    railway: Railway,
    reserved: Sequence[TrainPath],
    applications: Sequence[Application],
    rule: AllocationRule,
    terms: AllocationTerms,
    streams: Streams,
) -> Allocation:
    """Decide applications, given in filing order, beside the reserved paths. All paths are daily and undated.

    After each selection the path search looks for what the candidates missed, and the rule selects again. So an
    application is refused only if the final timetable has no room for it that the rule thinks worth having.
    """
    reserves = [0.0 if rule.pricing == "none" else terms.reserve_price_per_km * a.length_km for a in applications]
    valuations = [rule.valuation(application, terms) for application in applications]
    net = [replace(v, amount=v.amount - reserve) for v, reserve in zip(valuations, reserves, strict=True)]
    pool = trial_candidates(railway, reserved, applications, terms, streams)

    known, rounds = None, 0
    while True:
        packing = _packing(railway, reserved, applications, net, pool)
        selection = rule.select(packing, terms, known)
        timetable = Timetable(railway, [*reserved, *(pool.paths[p] for ps in selection.paths.values() for p in ps)])
        size, rounds = len(pool.paths), rounds + 1
        known, reasons = _improve(timetable, applications, net, pool, selection, rounds <= _IMPROVING_ROUNDS)
        if len(pool.paths) == size:
            break

    prices = rule.prices(packing, selection, terms)
    decisions = [
        Decision(
            application,
            tuple(pool.paths[path] for path in selection.paths[number]),
            reserves[number] + prices.premiums.get(number, 0.0),
        )
        if number in selection.paths
        else Decision(application, (), reason=reasons.get(number, "there is room, but the rule did not select it"))
        for number, application in enumerate(applications)
    ]
    return Allocation(tuple(decisions), packing.value(selection), selection.slack, prices.slack, len(pool.paths))


def _packing(
    railway: Railway,
    reserved: Sequence[TrainPath],
    applications: Sequence[Application],
    valuations: Sequence[Valuation],
    pool: Candidates,
) -> Packing:
    costs = [0.0] * len(pool.paths)
    bundles = {}
    for number, (application, valuation) in enumerate(zip(applications, valuations, strict=True)):
        legs = [pool.of_train.get(leg.train, {}) for leg in application.legs]
        for request, candidates in zip(application.legs, legs, strict=True):
            for path, index in candidates.items():
                costs[index] = valuation.delay_cost(request, path)
        bundles[number] = Bundle(application.operator, valuation.amount, tuple(tuple(leg.values()) for leg in legs))
    return Packing(bundles, costs, conflict_groups(railway, reserved, pool.paths))


def _improve(
    timetable: Timetable,
    applications: Sequence[Application],
    valuations: Sequence[Valuation],
    pool: Candidates,
    selection: Selection,
    move_winners: bool,
) -> tuple[Selection, dict[int, str]]:
    """Search afresh for each application in the selected timetable, and put what is better into the pool.

    Returns the improved selection and why the rest stay refused.
    """
    chosen, reasons = dict(selection.paths), {}
    for number in sorted(range(len(applications)), key=lambda number: number in selection.paths):
        if number in chosen and not move_winners:
            continue
        application, valuation = applications[number], valuations[number]
        old = [pool.paths[path] for path in chosen.get(number, ())]
        to_beat = sum(map(valuation.delay_cost, application.legs, old)) - 1e-6 if old else valuation.amount
        if old and to_beat <= 0:
            continue
        remove_bundle(timetable, old)
        new = insert_bundle(timetable, application, valuation)
        if isinstance(new, Blocked):
            reasons[number] = str(new)
        elif sum(map(valuation.delay_cost, application.legs, new)) < to_beat:
            chosen[number] = pool.add(new)
            continue
        else:
            remove_bundle(timetable, new)
            reasons[number] = _not_worth_it(timetable, application, valuation, new)
        for path in old:
            timetable.add(path)
    return Selection(chosen), reasons


def _not_worth_it(timetable: Timetable, application: Application, valuation: Valuation, paths: list[TrainPath]) -> str:
    """The reason when paths are free but the rule values them at nothing."""
    if valuation.amount <= 0:
        return "the rule values it at nothing: a bid must beat the reserve price, and a published value zero"
    delay = sum(path.end - leg.earliest - leg.route.minutes for leg, path in zip(application.legs, paths, strict=True))
    on_time = replace(application, legs=tuple(replace(leg, max_delay_minutes=0) for leg in application.legs))
    blocked = insert_bundle(timetable, on_time, valuation)
    assert isinstance(blocked, Blocked), "paths without delay would have been worth the whole amount"
    return f"the free paths are {delay} minutes late in all, which costs more than they are worth: {blocked.obstacle}"
