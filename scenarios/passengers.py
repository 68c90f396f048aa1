"""The schema of the passenger operators and their riders."""

from typing import Annotated, Literal

from railmarket.games import BIDDING_STRATEGIES

from .fields import MOST_MONEY, REQUIRED, Clock, Name, ProfileSpec, Spec, key, money, one_of


class PairSpec(Spec):
    origin: Name = key(REQUIRED, "The stop where they board.")
    destination: Name = key(REQUIRED, "The stop where they alight.")
    per_day: float = key(REQUIRED, "The mean number who wish to travel.", "riders per day", ge=0, le=1_000_000)


class RidersSpec(PairSpec):
    value_per_trip: float | None = money(None, "In place of the operator's `value_per_trip`.", "trip")


class DepartureSpec(Spec):
    origin: Name = key(REQUIRED, "The stop where the train starts.")
    destination: Name = key(REQUIRED, "The stop where it ends. It calls at every stop between.")
    departure: Clock = key(REQUIRED, "When it starts.", "time of day")


class PassengerOperatorSpec(Spec):
    planning: Literal["given-frequency", "given-timetable", "cost-benefit", "commercial"] = key(
        "given-frequency", "How it gets its paths. All but `commercial` are subsidised and reserved."
    )
    train_type: Name = key(REQUIRED, "A passenger train type.")
    stops: list[Name] = key(REQUIRED, "The stops in running order. Trains run both ways.", min_length=2)
    trains_per_direction: int | None = key(
        None,
        "The daily frequency: given, the first that `cost-benefit` tries, or the most that `commercial` runs.",
        "trains per day",
        ge=0,
        le=300,
    )
    max_trains_per_direction: int = key(24, "The most that `cost-benefit` may choose.", "trains per day", ge=1, le=300)
    timetable: list[DepartureSpec] = key([], "The trains under `given-timetable`.")
    competes_with: Name | None = key(
        None, "For `commercial`: the operator whose riders it shares, in place of its own."
    )
    flexibility_minutes: int = key(20, "For `commercial`: the delay that it accepts.", "minutes", ge=0, le=720)
    required_margin: float = key(
        0.1, "For `commercial`: the profit that a round trip must add, over its cost.", "share", ge=0, le=10
    )
    bidding: Annotated[str, one_of(BIDDING_STRATEGIES)] = key("adaptive", "For `commercial`: how it bids.")
    dwell_minutes: int = key(2, "The halt at each stop on the way.", "minutes", ge=0, le=120)
    earliest_departure: Clock = key("05:00", "The earliest start from the first stop.", "time of day")
    latest_departure: Clock = key("23:00", "The latest start from the first stop.", "time of day")
    max_wait_minutes: int = key(15, "How long in all a train may stand for other trains.", "minutes", ge=0, le=600)
    cost_per_km: float = money(0.0, "The operating cost, without the access charge.", "train-km")
    fare_per_trip: float = money(0.0, "The fixed part of the fare.", "trip")
    fare_per_km: float = money(0.0, "The part of the fare that grows with distance.", "rider-km")
    riders: list[RidersSpec] = key([], "Demand by pair of stops. With it go the four costs and values below.")
    departure_profile: ProfileSpec = key(
        ProfileSpec(start="06:00", step_minutes=960), "When riders would like to leave their own stop."
    )
    frequency_elasticity: float = key(0.0, "How demand answers this operator's number of trains.", ge=0, le=1)
    riders_frequency: int | None = key(
        None, "The trains each way at which the riders are as given.", "trains per day", ge=1, le=300
    )
    early_cost_per_hour: float | None = key(
        None, "A rider's cost of leaving before the preferred time.", "money per hour", gt=0, le=MOST_MONEY
    )
    late_cost_per_hour: float | None = key(
        None, "A rider's cost of leaving after the preferred time.", "money per hour", gt=0, le=MOST_MONEY
    )
    in_vehicle_cost_per_hour: float | None = money(None, "A rider's cost of time on board.", "hour")
    value_per_trip: float | None = money(None, "The most that a rider bears in fare and time.", "trip")
