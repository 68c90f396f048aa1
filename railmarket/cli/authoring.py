"""The command for new, check and calibrate."""

import typer

commands = typer.Typer()
