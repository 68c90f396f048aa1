"""The names in the ledger that no operator or truck firm may take."""

GOVERNMENT = "Government"
MANAGER = "Infrastructure manager"
RIDERS = "Riders"
SUPPLIERS = "Suppliers"
THIRD_PARTIES = "Third parties"


def shippers_of(cargo: str) -> str:
    return f"Shippers of {cargo}"
