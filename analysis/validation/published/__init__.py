"""The papers' published figures and trends."""
