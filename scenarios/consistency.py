"""Checks that the parts of a scenario fit together."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from railmarket import parties
from railmarket.clock import MINUTES_PER_DAY, parse_clock
from railmarket.errors import InputError, suggest
from railmarket.network import Railway, TrainType

from .actors import PassengerOperatorSpec
from .fields import ProfileSpec
from .infrastructure import TrackSpec
from .keys import Key
from .messages import Problem
from .schema import Scenario


def inconsistencies(scenario: Scenario) -> list[Problem]:
    problems = [
        *check_track(scenario.railway),
        *_names(scenario),
        *check_profile(("shippers", "ready_profile"), scenario.shippers.ready_profile),
    ]
    railway = None if any(key[0] == "railway" for key, _ in problems) else scenario.railway.build()
    for name, operator in scenario.freight_operators.items():
        problems += _train_type(scenario, ("freight_operators", name), operator.train_type, "freight")
    for name, service in scenario.passenger_operators.items():
        key: Key = ("passenger_operators", name)
        problems += _train_type(scenario, key, service.train_type, "passenger")
        problems += _service(key, service)
        if railway:
            problems += check_route(railway, (*key, "stops"), dict(enumerate(service.stops)))
    flows = scenario.shippers.flows
    problems += check_repeats(("shippers", "flows"), [(flow.origin, flow.destination) for flow in flows])
    for index, flow in enumerate(flows if railway else ()):
        assert railway
        problems += check_route(
            railway, ("shippers", "flows", index), {"origin": flow.origin, "destination": flow.destination}
        )
    return problems


def check_track(railway: TrackSpec) -> Iterator[Problem]:
    stations = [station.name for station in railway.stations]
    sections = railway.sections
    yield from check_repeats(("railway", "stations"), stations)
    yield from check_repeats(("railway", "sections"), [frozenset((s.from_station, s.to_station)) for s in sections])
    for index, section in enumerate(sections):
        key: Key = ("railway", "sections", index)
        yield from check_known(key, {"from_station": section.from_station, "to_station": section.to_station}, stations)
        if section.from_station == section.to_station:
            yield key, f"joins {section.from_station} to itself. Name two different stations."


def _names(scenario: Scenario) -> Iterator[Problem]:
    taken = {parties.GOVERNMENT, parties.MANAGER, parties.RIDERS, parties.SUPPLIERS, parties.THIRD_PARTIES}
    taken |= {parties.shippers_of(cargo) for cargo in scenario.shippers.cargo}
    for group in ("passenger_operators", "freight_operators", "trucks"):
        for name in getattr(scenario, group):
            if name in taken:
                yield (group, name), "is already the name of another party in the ledger. Choose another name."
            taken.add(name)


def _train_type(scenario: Scenario, key: Key, name: str, kind: str) -> Iterator[Problem]:
    fitting = [other for other, train_type in scenario.train_types.items() if train_type.kind == kind]
    if name not in fitting:
        yield (*key, "train_type"), f"'{name}' is not a {kind} type under train_types. {suggest(name, fitting)}"


def _service(key: Key, service: PassengerOperatorSpec) -> Iterator[Problem]:
    if service.latest_departure < service.earliest_departure:
        yield (*key, "latest_departure"), f"is too early. Give a time from {service.earliest_departure} to 23:59."
    yield from check_profile((*key, "departure_profile"), service.departure_profile)
    yield from check_repeats((*key, "riders"), [(riders.origin, riders.destination) for riders in service.riders])
    for index, riders in enumerate(service.riders):
        yield from check_pair(
            (*key, "riders", index), riders.origin, riders.destination, service.stops, "a stop of this service"
        )


def check_pair(
    key: Key, origin: str, destination: str, choices: Iterable[str], what: str = "a station"
) -> Iterator[Problem]:
    yield from check_known(key, {"origin": origin, "destination": destination}, choices, what)
    if origin == destination:
        yield key, f"goes from {origin} to itself. Name two different stations."


def check_profile(key: Key, profile: ProfileSpec) -> Iterator[Problem]:
    over = parse_clock(profile.start) + profile.step_minutes * len(profile.weights) - MINUTES_PER_DAY
    if over > 0:
        yield key, f"ends {over} minutes after midnight. Give fewer weights, shorter steps or an earlier start."


def check_route(railway: Railway, key: Key, stops: Mapping[str | int, str]) -> list[Problem]:
    problems = list(check_known(key, stops, railway.stations))
    if not problems:
        try:
            railway.route(TrainType("any", "freight", 100), list(stops.values()))
        except InputError as error:
            problems.append((key, str(error)))
    return problems


def check_known(
    key: Key, names: Mapping[str | int, str], choices: Iterable[str], what: str = "a station"
) -> Iterator[Problem]:
    for part, name in names.items():
        if name not in choices:
            yield (*key, part), f"'{name}' is not {what}. {suggest(name, choices)}"


def check_repeats(key: Key, items: Iterable[Hashable]) -> Iterator[Problem]:
    first: dict[Hashable, int] = {}
    for index, item in enumerate(items):
        if first.setdefault(item, index) != index:
            yield (*key, index), f"repeats item {first[item]} of the same list. Remove one of them."
