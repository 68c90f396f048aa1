"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class RailmarketError(Exception):
    """An error whose message is complete without a traceback."""


class InputError(RailmarketError):
    """A file, key or value is wrong. The message names the place and the remedy."""


class InfeasibleError(RailmarketError):
    """The input is well formed, but no solution was found. The message names what is in the way."""


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a wrong name, or lists the choices if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    folded = wrong.casefold()
    near = get_close_matches(folded, by_folded, n=1) or sorted(
        (name for name in by_folded if len(folded) > 2 and folded in name), key=len
    )
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    if not by_folded:
        return "None is defined."
    return "Choose from: " + ", ".join(by_folded.values()) + "."
