"""Bilegan et al.'s booking of containers on scheduled trains, with revenue management."""
