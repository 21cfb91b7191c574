"""The command line: arguments in, one library call, text or JSON out.

Start at `run` here, then read any file of commands. `options.py` has the options that they share,
`output.py` prints a result, `wiring.py` fits a command to Typer, and `signals.py` handles Ctrl-C.

A command's docstring is its --help. Heavy modules are imported inside the commands, so that --help
is quick.
"""

import gc
import importlib
import os
import re
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated

import typer

import gadgetlab
from gadgetlab._options import in_command
from gadgetlab._stopping import has_halted_threads
from gadgetlab.cli import (
    equation_commands,
    gadget_commands,
    graph_commands,
    paper_commands,
    photonic_commands,
    search_commands,
)
from gadgetlab.cli.output import (
    BAD_INPUT,
    CLOSED_PIPE,
    DONE,
    INTERRUPTED,
    OUR_FAULT,
    UNDECIDED,
    Finished,
    escape_what_cannot_be_encoded,
    tell,
    warn,
    warned,
)
from gadgetlab.cli.signals import ending_on_signals
from gadgetlab.cli.wiring import OUTPUTS, epilog, flatten_options, summary
from gadgetlab.errors import GadgetlabError, GadgetlabWarning, NotFoundError
from gadgetlab.text.reading import collecting

FILE_FLAGS = ("-o", *(f"--{name}" for name in OUTPUTS))

app = typer.Typer(
    help="Design, verify and use the gadgets that turn exponential sums into matrix permanents.",
    # Rich's boxes leave a sentence a third of the line, and give each flag a type.
    rich_markup_mode=None,
    epilog="`gadgetlab COMMAND --help` gives a command's options and an example.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (
    gadget_commands,
    search_commands,
    equation_commands,
    graph_commands,
    photonic_commands,
    paper_commands,
):
    for name, command in module.COMMANDS.items():
        register = app.command(name, epilog=epilog(name), short_help=summary(command))
        register(flatten_options(command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gadgetlab {gadgetlab.__version__}")
        raise Finished(DONE)


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    """Do nothing. Typer needs this function only to hang --version on."""


def run(arguments: Sequence[str], *, load_first: bool = False) -> int:
    """Run one command line, and return its exit status."""
    arguments = list(_tell_values_from_options(arguments))
    escape_what_cannot_be_encoded()
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    with warnings.catch_warnings(), collecting(), in_command():
        warnings.simplefilter("default", GadgetlabWarning)
        warnings.showwarning = lambda message, *_, **__: warn(message)
        warned.clear()
        try:
            if load_first:
                _load_libraries()
            app(arguments, prog_name="gadgetlab")
        except Finished as end:
            return end.status
        except SystemExit as stop:
            # Typer and Rich leave with 1 when the output is closed.
            return CLOSED_PIPE if stop.code == 1 else int(stop.code or 0)
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:
            return _explain(error)
    return DONE


def _tell_values_from_options(arguments: Sequence[str]) -> Iterator[str]:
    """Yield the arguments, with a space before each value that begins with a minus sign.

    Both "-omega*x" and "-oout.json" begin with -o; only a file's name has a suffix or "./".
    """
    for before, word in pairwise(["", *arguments]):
        if before in FILE_FLAGS or not re.match(r"-(?!-|[A-Za-z]?$)", word):
            yield word
        elif re.fullmatch(r"-o(=.+|\.*\./.+|[^*^,]+\.(?!pi$|e$)[A-Za-z]\w*)", word):
            yield from ("-o", word[2:].removeprefix("="))
        else:
            yield f" {word}"  # or it would be taken for an option


def _load_libraries() -> None:
    """Import what every command needs, with the garbage collector off, as they leave no garbage."""
    gc.disable()
    importlib.import_module("gadgetlab.gadgets.store.loading")
    gc.freeze()
    gc.enable()


def _explain(error: Exception) -> int:
    """Say what went wrong in one line, and return the exit status."""
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE
    if isinstance(error, GadgetlabError | OSError):
        tell(f"error: {error}")
        return UNDECIDED if isinstance(error, NotFoundError) else BAD_INPUT
    if isinstance(error, MemoryError):
        tell("error: the machine ran out of memory")
        return BAD_INPUT
    if os.environ.get("GADGETLAB_DEBUG") == "1":
        traceback.print_exception(error)
    tell(
        f"error: this is a fault in gadgetlab ({type(error).__name__}: {error!s:.300}); "
        "GADGETLAB_DEBUG=1 shows where"
    )
    return OUR_FAULT


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    only_asks = {"-h", "--help", "--version"} & set(sys.argv) or sys.argv[1:2] in ([], ["help"])
    with ending_on_signals():
        status = run(sys.argv[1:], load_first=not only_asks)
    gc.freeze()  # or Python searches every object for garbage on its way out
    try:
        sys.stdout.flush()
    except (AttributeError, OSError):  # or Python would try again on its way out, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if has_halted_threads():  # they may be in the middle of compiling, or of one long step
        os._exit(status)
    sys.exit(status)
