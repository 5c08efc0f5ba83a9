"""`lendgym fit`: from an operator's own files to a system or a parameter file."""

import typer

from lendgym.cli.fit.bookings import rental, reservations
from lendgym.cli.fit.library import library

app = typer.Typer(help="Fit a problem to your own files.", rich_markup_mode=None)
for command in (library, rental, reservations):
    app.command()(command)
