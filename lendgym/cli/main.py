"""The `lendgym` command. Each subcommand imports what is heavy only when it runs."""

import io
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from lendgym.cli import compare, fit, output
from lendgym.cli.admit import admit
from lendgym.cli.frontier import frontier
from lendgym.cli.pull import pull
from lendgym.cli.stock import stock
from lendgym.cli.train import train
from lendgym.errors import InputError, InputWarning, MissingExtraError, WorkerLostError
from lendgym.version import __version__

FAILURE, USER_ERROR, INTERRUPTED = 1, 2, 130

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("list")(compare.list_problems)
for command in (compare.evaluate, train, compare.leaderboard, compare.reproduce):
    app.command()(command)
for planner in (frontier, pull, stock, admit):
    app.command()(planner)
app.add_typer(fit.app, name="fit")


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Who gets scarce, reusable stock? Environments, published policies and a leaderboard."""
    if context.invoked_subcommand is None:
        print(__version__ if version else context.get_help())


def run(args: Sequence[str]) -> int:
    """Run a command line and give its exit status."""
    status = USER_ERROR
    try:
        with _warnings_as_lines():
            return app(list(args), prog_name="lendgym", standalone_mode=False) or 0
    except (InputError, MissingExtraError) as error:
        message = str(error)
    except WorkerLostError as error:
        status, message = FAILURE, str(error)
    except MemoryError:
        status, message = FAILURE, "out of memory: use fewer workers or a smaller problem"
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except Exception as error:
        # The parser's own errors: Typer does not export their common base class.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
    output.say(f"lendgym: {' '.join(message.splitlines())}", stderr=True)
    return status


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    show_usually = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            output.say(f"lendgym: warning: {message}", stderr=True)
        else:
            show_usually(message, category, *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its code page may lack a name's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
