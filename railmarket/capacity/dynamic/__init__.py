"""Svedberg's chapter 7: the price of a path from its supply and the demand that is still to come."""
