"""The annual rules. To add one, put its class in `ALLOCATION_RULES` before loading the scenario."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

from .applications import AllocationTerms, Application, Valuation
from .optimum import best_selection
from .packing import Packing, Selection

Pricing = Literal["none", "own-bid", "rivals-bids"]


@dataclass(frozen=True)
class Prices:
    """What each winning bundle pays a day above its reserve price, and by how much the sum may be too low or high."""

    premiums: dict[int, float] = field(default_factory=dict)
    slack: float = 0.0


class AllocationRule(Protocol):
    @property
    def pricing(self) -> Pricing:
        """What sets a winner's price. Bidders are told, and only a rule that sets prices has a reserve price."""

    def valuation(self, application: Application, terms: AllocationTerms) -> Valuation:
        """What the rule takes an application to be worth."""

    def select(self, packing: Packing, terms: AllocationTerms, known: Selection | None) -> Selection:
        """The winners. ``known`` is a feasible selection, if there is one to start from."""

    def prices(self, packing: Packing, selection: Selection, terms: AllocationTerms) -> Prices: ...


class Priority:
    """The least cost of lost and delayed trains at the published unit values. Bids are ignored and paths are free."""

    pricing: Pricing = "none"

    def valuation(self, application: Application, terms: AllocationTerms) -> Valuation:
        return terms.published_value(application)

    def select(self, packing: Packing, terms: AllocationTerms, known: Selection | None) -> Selection:
        return best_selection(packing, terms, known)

    def prices(self, packing: Packing, selection: Selection, terms: AllocationTerms) -> Prices:
        return Prices()


class FirstCome(Priority):
    """Each application, in filing order, gets the least delayed paths that are left."""

    def valuation(self, application: Application, terms: AllocationTerms) -> Valuation:
        return replace(terms.published_value(application), amount=math.inf)

    def select(self, packing: Packing, terms: AllocationTerms, known: Selection | None) -> Selection:
        return packing.fill(packing.bundles)


class PayAsBid(Priority):
    """The greatest sum of bids less reserve prices. A winner pays its bid for the paths that it gets."""

    pricing: Pricing = "own-bid"

    def valuation(self, application: Application, terms: AllocationTerms) -> Valuation:
        return application.bid

    def prices(self, packing: Packing, selection: Selection, terms: AllocationTerms) -> Prices:
        return Prices({number: packing.worth(number, paths) for number, paths in selection.paths.items()})


class Vcg(PayAsBid):
    """The same winners. An operator pays its bids less what its presence adds to the total (Vickrey-Clarke-Groves).

    The payment falls due on the operator's bundles in proportion to their bids above the reserve price.
    """

    pricing: Pricing = "rivals-bids"

    def prices(self, packing: Packing, selection: Selection, terms: AllocationTerms) -> Prices:
        premiums: dict[int, float] = {}
        slack = selection.slack
        for part in packing.parts:
            worth = {n: part.worth(n, paths) for n, paths in selection.paths.items() if n in part.bundles}
            for owner in dict.fromkeys(part.bundles[number].owner for number in worth):
                others = part.only(number for number, bundle in part.bundles.items() if bundle.owner != owner)
                without = best_selection(others, terms, selection)
                own = {number: amount for number, amount in worth.items() if number not in others.bundles}
                total = sum(own.values())
                # The harm exceeds the bids only when the first search stopped short of its optimum.
                harm = min(max(others.value(without) - others.value(selection), 0.0), total)
                premiums |= {number: harm * amount / total if harm else 0.0 for number, amount in own.items()}
                slack += without.slack
        return Prices(premiums, slack)


ALLOCATION_RULES: dict[str, Callable[[], AllocationRule]] = {
    "priority": Priority,
    "first-come": FirstCome,
    "pay-as-bid": PayAsBid,
    "vcg": Vcg,
}
