"""Checks that the parts of a scenario fit together."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping

from railmarket import parties
from railmarket.clock import MINUTES_PER_DAY, parse_clock
from railmarket.errors import InputError, suggest
from railmarket.network import Railway, TrainType

from .actors import PassengerOperatorSpec
from .fields import ProfileSpec
from .infrastructure import RailwaySpec, TrackSpec
from .keys import Key
from .messages import Problem
from .schema import Scenario


def inconsistencies(scenario: Scenario) -> list[Problem]:
    problems = [
        *check_track(scenario.railway),
        *_names(scenario),
        *check_profile(("shippers", "ready_profile"), scenario.shippers.ready_profile),
    ]
    if not any(key[0] == "railway" for key, _ in problems):
        problems += _changes(scenario.railway)
    railway = None if any(key[0] == "railway" for key, _ in problems) else scenario.railway.build()
    for name, operator in scenario.freight_operators.items():
        problems += _train_type(scenario, ("freight_operators", name), operator.train_type, "freight")
    for name, service in scenario.passenger_operators.items():
        key: Key = ("passenger_operators", name)
        problems += _train_type(scenario, key, service.train_type, "passenger")
        problems += _service(key, service)
        problems += _planning(key, service, scenario.passenger_operators)
        if railway:
            problems += check_route(railway, (*key, "stops"), dict(enumerate(service.stops)))
    flows = scenario.shippers.flows
    problems += check_repeats(("shippers", "flows"), [(flow.origin, flow.destination) for flow in flows])
    for index, flow in enumerate(flows if railway else ()):
        assert railway
        problems += check_route(
            railway, ("shippers", "flows", index), {"origin": flow.origin, "destination": flow.destination}
        )
    return [*problems, *_freight(scenario, railway)]


def _freight(scenario: Scenario, railway: Railway | None) -> Iterator[Problem]:
    ahead, policy = scenario.planning.booking_days, scenario.policy
    if ahead > scenario.period_days:
        yield ("planning", "booking_days"), f"reaches past the next timetable. Give {scenario.period_days} or fewer."
    for name, cargo in scenario.shippers.cargo.items():
        if cargo.lead_days >= ahead:
            remedy = f"Set planning.booking_days to {cargo.lead_days + 1} or more."
            yield ("shippers", "cargo", name, "lead_days"), f"leaves too few trains to book. {remedy}"
    if (policy.fixed_tariff(1) or 0) > policy.price_cap(1):
        yield ("policy", "fixed_tariff_per_tonne_km"), "is above the price cap. Lower it, or remove the cap."
    for name, operator in scenario.freight_operators.items():
        key: Key = ("freight_operators", name)
        if operator.fare_classes and operator.sets_tariffs_by_model:
            yield (*key, "fare_classes"), "has no effect where the model prices each cargo. Set pricing to cost-plus."
        for part in ("hubs", "yard_trains"):
            if (stations := getattr(operator, part)) and operator.planning != "bi-level":
                yield (*key, part), "is for an operator that plans a network. Set planning to bi-level, or remove it."
            elif railway:
                names = dict(enumerate(stations)) if part == "hubs" else {station: station for station in stations}
                yield from check_known((*key, part), names, railway.stations)
    for group in ("freight_operators", "trucks"):
        for name, carrier in getattr(scenario, group).items():
            if carrier.learning.lowest >= carrier.learning.highest:
                yield (group, name, "learning"), "has no range. Give a highest above its lowest."
    if railway:
        yield from check_known(
            ("railway", "segment_ends"), dict(enumerate(scenario.railway.segment_ends or ())), railway.stations
        )
    for name, shuttle in scenario.shuttles.items():
        key = ("shuttles", name)
        yield from _train_type(scenario, key, shuttle.train_type, "freight")
        flows = [f"{flow.origin} to {flow.destination}" for flow in scenario.shippers.flows]
        if (flow := f"{shuttle.origin} to {shuttle.destination}") not in flows:
            yield key, f"runs from {flow}, which is no flow of the shippers. {suggest(flow, flows)}"
        if (hours := shuttle.cycle_hours or 0) > 24 * ahead:
            remedy = f"Set planning.booking_days to {math.ceil(hours / 24)} or more."
            yield (*key, "cycle_hours"), f"is longer than orders can book ahead. {remedy}"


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


def _changes(railway: RailwaySpec) -> Iterator[Problem]:
    base, sidings = TrackSpec.build(railway), list[tuple[frozenset[str], float]]()
    sections = {section.place: section for section in base.sections}
    yield from check_repeats(("railway", "changes"), [change.name for change in railway.changes])
    for index, change in enumerate(railway.changes):
        key: Key = ("railway", "changes", index)
        section, closure = sections.get(frozenset(change.at)), change.kind == "closure"
        earlier = [other for other in railway.changes[:index] if set(other.at) == set(change.at)]
        if problems := list(check_known((*key, "at"), dict(enumerate(change.at)), base.stations)):
            yield from problems
        elif len(change.at) != (2 if section or change.kind == "double-track" else 1) or (len(change.at) == 2) != bool(
            section
        ):
            yield (*key, "at"), "is no section. Name two neighbouring stations, or one for a siding or a closure."
        elif not closure and (change.last_day is not None or change.start != change.end or change.tracks_open):
            yield key, "is permanent. Remove last_day, start, end and tracks_open, which are for a closure."
        elif closure and change.tracks_open >= (section or base.stations[change.at[0]]).tracks + any(
            x.kind != "closure" for x in earlier
        ):
            yield (*key, "tracks_open"), "closes nothing. Give fewer tracks than there are."
        elif closure and change.last_day is not None and change.last_day < change.first_day:
            yield (*key, "last_day"), f"is too early. Give {change.first_day} or later."
        elif (
            change.kind == "double-track"
            and section
            and (section.tracks == 2 or any(x.kind == change.kind for x in earlier))
        ):
            yield key, "doubles a section that is double already. Name a single one."
        elif change.kind == "add-siding" and section:
            km = section.length_km / 2 if change.km is None else change.km
            sidings.append(
                (section.place, round(km if change.at[0] == section.from_station else section.length_km - km, 6))
            )
            if km >= section.length_km or sidings[-1] in sidings[:-1]:
                yield (*key, "km"), f"is no free point of the section. Give a distance below {section.length_km:g}."
            if change.name in base.stations:
                yield (*key, "name"), "is the name of a station. Give the new siding its own."


def _planning(key: Key, service: PassengerOperatorSpec, all_: Mapping[str, PassengerOperatorSpec]) -> Iterator[Problem]:
    if service.planning == "given-timetable":
        if not service.timetable:
            yield (*key, "timetable"), "is empty. List the trains, each with its origin, destination and departure."
        for index, train in enumerate(service.timetable):
            yield from check_pair(
                (*key, "timetable", index), train.origin, train.destination, service.stops, "a stop of this service"
            )
    elif service.trains_per_direction is None:
        yield (
            (*key, "trains_per_direction"),
            "is missing. Give the daily trains each way, or set planning to given-timetable.",
        )
    elif (
        service.planning == "cost-benefit" and not 1 <= service.trains_per_direction <= service.max_trains_per_direction
    ):
        yield (
            (*key, "trains_per_direction"),
            f"is where the search starts. Give 1 to {service.max_trains_per_direction}.",
        )
    if service.frequency_elasticity and not service.riders_frequency:
        yield (*key, "riders_frequency"), "is missing. Give the trains each way at which the riders are as given."
    if service.competes_with is None:
        needed = ("riders", "early_cost_per_hour", "late_cost_per_hour", "in_vehicle_cost_per_hour", "value_per_trip")
        for name in (name for name in needed if getattr(service, name) in (None, [])):
            yield (*key, name), "is missing. Describe the riders, or share another operator's with competes_with."
        return
    owners = [name for name, other in all_.items() if other.competes_with is None]
    if service.planning != "commercial" or service.riders:
        yield (*key, "competes_with"), "is for an operator with planning: commercial and no riders of its own."
    elif problems := list(
        check_known(key, {"competes_with": service.competes_with}, owners, "an operator with riders")
    ):
        yield from problems
    elif all_[service.competes_with].planning == "cost-benefit":
        yield (
            (*key, "competes_with"),
            "names a cost-benefit service, which cannot count a rival's trains. Fix its frequency.",
        )
    else:
        stops = all_[service.competes_with].stops
        yield from check_known(
            (*key, "stops"), dict(enumerate(service.stops)), stops, f"a stop of {service.competes_with}"
        )


def _names(scenario: Scenario) -> Iterator[Problem]:
    taken = {parties.GOVERNMENT, parties.MANAGER, parties.RIDERS, parties.SUPPLIERS, parties.THIRD_PARTIES}
    taken |= {parties.shippers_of(cargo) for cargo in scenario.shippers.cargo}
    for group in ("passenger_operators", "freight_operators", "trucks", "shuttles"):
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
