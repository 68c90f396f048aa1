"""The command for validate."""

import typer

commands = typer.Typer()
