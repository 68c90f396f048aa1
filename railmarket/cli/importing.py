"""The command for import-gtfs."""

import typer

commands = typer.Typer()
