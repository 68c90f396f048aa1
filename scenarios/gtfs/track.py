"""The track, headway and speed under which the published trains run, as far as the user does not give them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

from railmarket.clock import MINUTES_PER_DAY
from railmarket.errors import InfeasibleError
from railmarket.network import Railway, Section, Station, TrainPath, TrainType, find_conflicts
from railmarket.network.published import Call, on_time, published_route

from .fitting import MOST_SHIFT_MINUTES, Fitting
from .trains import Train
from .values import listed

_MOST_HEADWAY, _MOST_CLEARANCE = 5, 2
_LEAST_STATION_TRACKS, _MOST_STATION_TRACKS = 2, 100
_SPEEDS_KMH = range(60, 601, 10)
# A train that is held up must be able to run faster than its timetable.
_SPARE_SPEED = 1.1
_LOOP_MINUTES = 4


@dataclass(frozen=True)
class GivenTrack:
    """What the user knows. ``tracks`` is by the number of the section."""

    tracks: Mapping[int, int]
    station_tracks: int | None
    headway_minutes: int | None
    clearance_minutes: int | None


@dataclass(frozen=True)
class Layout:
    """``trains`` have the calls to write. ``retimed`` names those whose published times were changed."""

    railway: Railway
    speed_kmh: int
    trains: list[Train]
    retimed: list[str]
    left_out: list[str]


def lay_out(
    names: Sequence[str], lengths: Sequence[float], trains: Sequence[Train], given: GivenTrack, notes: list[str]
) -> Layout:
    sections = [
        Section(a, b, km, given.tracks.get(k, 2))
        for k, (a, b, km) in enumerate(zip(names, names[1:], lengths, strict=False))
    ]
    inferred = {k for k in range(len(sections)) if k not in given.tracks}
    fitting, train_type = _fit(sections, trains, given)
    if (looped := _with_loops(fitting, trains)) != sections:
        trial = _fit(looped, trains, given)
        if trial[0].cost < fitting.cost:
            fitting, train_type = trial
            loops = [name for name in fitting.railway.stations if name not in names]
            notes.append(f"Assumed: passing loops where trains overtake between stations: {listed(loops)}.")
    # A loop's two sections count as the one that it cuts.
    whole, free = -1, set()
    for section in fitting.railway.sections:
        whole += section.from_station in names
        free |= {section.place} if whole in inferred else set()

    left_out = [train.name for train in trains if train.name not in fitting.paths]
    if left_out and (1 in given.tracks.values() or given.station_tracks or (given.headway_minutes or 1) > 1):
        raise InfeasibleError(
            f"No room was found on the track given for {len(left_out)} of {len(trains)} trains within "
            f"{MOST_SHIFT_MINUTES} minutes of their times: {listed(left_out)}. "
            "Give more tracks or a shorter headway, or leave them out to have them inferred."
        )
    if left_out:
        notes.append(
            f"Left out: {len(left_out)} trains that found no room within {MOST_SHIFT_MINUTES} minutes of their times, "
            f"since a section has at most one track each way (see --route): {listed(left_out, 20)}."
        )
    railway = _least_track(fitting, free, given)
    kept = [train for train in trains if train.name in fitting.paths]
    retimed = _report_changes(kept, fitting.paths, notes)
    _report_track(railway, len(free), given, notes)
    written = [_written(railway, train_type, train, fitting.paths[train.name]) for train in kept]
    return Layout(railway, round(train_type.speed_kmh), written, retimed, left_out)


def _railway(sections: Sequence[Section], station_tracks: int, headway: int = 1, clearance: int = 0) -> Railway:
    names = [sections[0].from_station, *(section.to_station for section in sections)]
    return Railway((Station(name, station_tracks) for name in names), sections, headway, clearance)


def _fit(sections: Sequence[Section], trains: Sequence[Train], given: GivenTrack) -> tuple[Fitting, TrainType]:
    """The longest headway that changes published times no more than the shortest does."""
    train_type = TrainType("passenger", "passenger", _speed(sections, trains))

    def under(headway: int) -> Fitting:
        tracks, clearance = given.station_tracks or _MOST_STATION_TRACKS, given.clearance_minutes or 0
        return Fitting(_railway(sections, tracks, headway, clearance), train_type, trains)

    best = under(given.headway_minutes or 1)
    for headway in () if given.headway_minutes else range(2, _closest_published(trains) + 1):
        if (trial := under(headway)).cost > best.cost:
            break
        best = trial
    return best, train_type


def _speed(sections: Sequence[Section], trains: Sequence[Train]) -> int:
    """A speed at which every run between two calls fits its minutes, if any does. A section takes whole minutes."""
    rank = {section.to_station: k for k, section in enumerate(sections, 1)} | {sections[0].from_station: 0}
    legs = {
        (*sorted((rank[a], rank[b])), comes.arrival - leaves.departure)
        for train in trains
        for (a, leaves), (b, comes) in pairwise(train.calls.items())
    }
    needed = _SPEEDS_KMH[0]
    for first, last, minutes in legs:
        lengths = [section.length_km for section in sections[first:last]]
        speeds = (speed for speed in _SPEEDS_KMH if speed >= needed)
        fits = (v for v in speeds if sum(math.ceil(60 * km / v) for km in lengths) <= max(minutes, len(lengths)))
        needed = next(fits, needed)
    return min(10 * math.ceil(_SPARE_SPEED * needed / 10), _SPEEDS_KMH[-1])


def _closest_published(trains: Sequence[Train]) -> int:
    leaving: defaultdict[tuple[str, bool], list[int]] = defaultdict(list)
    for train in trains:
        for station, call in list(train.calls.items())[:-1]:
            leaving[station, train.up] += [call.departure] * (station not in train.guessed)
    return min([_MOST_HEADWAY, *(b - a for minutes in leaving.values() for a, b in pairwise(sorted(minutes)))])


def _with_loops(fitting: Fitting, trains: Sequence[Train]) -> list[Section]:
    """The sections, cut where a train that could not keep its departures overtakes or is overtaken."""
    late = {
        train.name
        for train in trains
        if train.name not in fitting.paths or any(minutes > 0 for minutes in _changes(train, fitting.paths[train.name]))
    }
    runs = defaultdict(list)
    for name, plan in fitting.plans.items() if late else ():
        for a, b, entry, exit_ in plan.path.runs():
            runs[a, b].append((entry, exit_ - entry, name))
    cut = []
    for section in fitting.railway.sections:
        a, b, km = section.from_station, section.to_station, section.length_km
        shares = []
        for ends in ((a, b), (b, a)):
            for one, other in combinations((run for run in runs[ends] if run[1] >= _LOOP_MINUTES), 2):
                lead = (other[0] - one[0] + MINUTES_PER_DAY // 2) % MINUTES_PER_DAY - MINUTES_PER_DAY // 2
                if one[1] != other[1] and 0 < (share := lead / (one[1] - other[1])) < 1 and {one[2], other[2]} & late:
                    shares.append(share if ends[0] == a else 1 - share)
        name = f"Loop after {a}"[:100]
        if shares and km >= 1 and name not in fitting.railway.stations:
            first = round(km * min(max(sorted(shares)[len(shares) // 2], 0.25), 0.75), 2)
            cut += [Section(a, name, first, section.tracks), Section(name, b, round(km - first, 2), section.tracks)]
        else:
            cut.append(section)
    return cut


def _least_track(fitting: Fitting, free: set[frozenset[str]], given: GivenTrack) -> Railway:
    """The checker says which sections can be single, and what clearance they then leave."""
    old, paths = fitting.railway, list(fitting.paths.values())
    stations = [
        Station(name, given.station_tracks or max(fitting.most_present(name), _LEAST_STATION_TRACKS))
        for name in old.stations
    ]
    single = [replace(section, tracks=1) if section.place in free else section for section in old.sections]
    trial = Railway(stations, single, old.headway_minutes, old.clearance_minutes)
    met = {conflict.place for conflict in find_conflicts(trial, paths)} if free else set()
    sections = [replace(s, tracks=2) if f"{s.from_station} - {s.to_station}" in met else s for s in single]
    for clearance in range(_MOST_CLEARANCE, 0, -1) if given.clearance_minutes is None else ():
        if not find_conflicts(railway := Railway(stations, sections, old.headway_minutes, clearance), paths):
            return railway
    return Railway(stations, sections, old.headway_minutes, old.clearance_minutes)


def _changes(train: Train, path: TrainPath) -> list[int]:
    """How each published time moved: below 0 for an early arrival on the way, above 0 for any other change."""
    changes = []
    for station, arrival, departure in path.calls():
        if station in train.calls and station not in train.guessed:
            call = train.calls[station]
            changes.append(abs(departure - call.departure) or arrival - call.arrival)
    return [minutes for minutes in changes if minutes]


def _report_changes(trains: Sequence[Train], paths: Mapping[str, TrainPath], notes: list[str]) -> list[str]:
    changes = {train.name: _changes(train, paths[train.name]) for train in trains}
    for sign, what in (
        (-1, "arrivals on the way are earlier than published, to let a train by, with the departure kept"),
        (1, "calls are moved, since a section takes a whole minute and trains must keep apart"),
    ):
        if moved := [(name, sign * each) for name, own in changes.items() for each in own if sign * each > 0]:
            most, calls = max(minutes for _, minutes in moved), sum(len(train.calls) for train in trains)
            names = listed(name for name, _ in moved)
            notes.append(f"Retimed: {len(moved)} of {calls} {what} (by up to {most} min): trains {names}.")
    if not any(changes.values()):
        notes.append("Every published time is kept, to the minute.")
    return [name for name, own in changes.items() if own]


def _report_track(railway: Railway, inferred: int, given: GivenTrack, notes: list[str]) -> None:
    if inferred:
        single = sum(section.tracks == 1 for section in railway.sections)
        notes.append(
            f"Assumed: double track only where trains meet: {single} of {len(railway.sections)} sections are single. "
            "The real line may have more track and more room for freight (see --tracks)."
        )
    if not given.station_tracks:
        notes.append(f"Assumed: a track for each train in a station at once, and at least {_LEAST_STATION_TRACKS}.")
    if not given.headway_minutes:
        notes.append(
            f"Assumed: a headway of {railway.headway_minutes} min, the longest up to {_MOST_HEADWAY} that the "
            "timetable keeps (see --headway)."
        )
    if given.clearance_minutes is None:
        notes.append(f"Assumed: {railway.clearance_minutes} min between opposing trains on single track.")


def _written(railway: Railway, train_type: TrainType, train: Train, path: TrainPath) -> Train:
    """The train with its fitted times. Passing times are listed only between calls where an even pace will not do."""
    path = path.within_its_day()
    times = {station: Call(arrival, departure, False, False) for station, arrival, departure in path.calls()}
    calls = {
        s: call._replace(arrival=times[s].arrival, departure=times[s].departure) for s, call in train.calls.items()
    }
    even = on_time("", "", published_route(railway, train_type, calls), path.start)
    stations, needed = path.route.stations, set(calls)
    for first, last in pairwise(map(stations.index, calls)):
        span = slice(first, last)
        if (even.arrivals[span], even.departures[span]) != (path.arrivals[span], path.departures[span]):
            needed.update(stations[span])
    return replace(train, calls={s: calls.get(s, times[s]) for s in stations if s in needed})
