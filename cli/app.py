"""The `queuespec` command. Each command imports what it needs when it runs, so none waits for another's libraries."""

import atexit
import gc
import io
import os
import sys

import click

from ..errors import ScenarioError, describe_failure
from ..version import VERSION
from . import building, comparing, helping, solving
from .options import INTERRUPTED, INVALID

_COMMANDS = (
    building.build,
    solving.solve,
    solving.check,
    solving.explain,
    helping.new,
    helping.schema,
    helping.fit,
    comparing.diff,
)


@click.group(commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(VERSION, message="queuespec %(version)s")
def app() -> None:
    """Describe a queueing system in YAML, and get a study of it."""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy loads, which spares it starting threads
    gc.set_threshold(20_000)  # at the usual 700, collections during the imports take a tenth of a short run
    atexit.register(gc.freeze)  # and so would the last one, which frees nothing that the system would not
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a log that cannot hold a sign such as ∞ still gets the rest
    try:
        sys.exit(app.main(prog_name="queuespec", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort as error:
        if not isinstance(error.__cause__, EOFError):  # which click takes for the user's own Ctrl-D
            sys.exit(INTERRUPTED)
        print(describe_failure(error.__cause__), file=sys.stderr)
        sys.exit(INVALID)
    except ScenarioError as error:
        print(error, file=sys.stderr)
        sys.exit(INVALID)
    except Exception as error:
        print(describe_failure(error), file=sys.stderr)
        sys.exit(INVALID)
