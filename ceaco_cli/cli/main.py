"""The command group, and the one place where errors become messages and exit codes."""

import gc
import io
import logging
import os
import signal
import sys
from contextlib import suppress
from typing import Any

import click

from ceaco_cli import __version__
from ceaco_cli.cli.experiments import report, run, verify
from ceaco_cli.cli.instances import check, instances
from ceaco_cli.cli.solve import solve
from ceaco_cli.cli.sweep import sweep
from ceaco_cli.cli.tune import tune
from ceaco_cli.errors import OUR_NAMES, InputError, log

BAD_INPUT = 2
INTERRUPTED = 130


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.capitalize()}: " if record.levelno > logging.INFO else ""
        with suppress(OSError):  # after SIGHUP the terminal is gone, but the best tour must still be written
            print(prefix + record.getMessage(), file=sys.stderr)


def _with_advice(error: click.NoSuchOption) -> click.NoSuchOption:
    """If the option is a parameter or another word for a setting, the error says how to give that."""
    from ceaco_cli.core.parameters import PARAMETERS

    word = error.option_name.lstrip("-").lower().replace("-", "_")
    options = {name for param in error.ctx.command.params for name in param.opts} if error.ctx else set()
    forms = []
    for name in OUR_NAMES.get(word, [word]):
        if name in PARAMETERS and "--set" in options:
            forms.append(f"--set {name}=VALUE")
        elif (option := f"--{name.replace('_', '-')}") in options:
            forms.append(option)
    if not forms:
        return error
    message = f"No such option: {error.option_name}. Use {' or '.join(forms)}."
    return click.NoSuchOption(error.option_name, message, ctx=error.ctx)


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        log.handlers = [_Messages()]
        log.propagate = False
        log.setLevel(logging.INFO)
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise  # click ends quietly
        except click.NoSuchOption as error:
            raise _with_advice(error) from None
        except (InputError, OSError) as error:
            log.error("%s", error)
        except MemoryError:
            log.error("out of memory")
        except KeyboardInterrupt as interrupt:
            log.info("\nInterrupted. %s", interrupt)
            raise click.exceptions.Exit(INTERRUPTED) from None
        raise click.exceptions.Exit(BAD_INPUT)


@click.group(
    cls=_Commands,
    commands=[solve, sweep, tune, run, report, verify, check, instances],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="ceaco")
def ceaco() -> None:
    """Benchmark ant colony optimisation (CEACO, the classics, your own) on the TSP.

    Try: ceaco solve uniform100 -a ceaco -a acs -a mmas
    """


def _encode_output() -> None:
    """A terminal gets what it can show. A file or pipe gets the bytes that --output would write."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        if not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        sys.stdout.reconfigure(errors="backslashreplace")


def main() -> None:
    # Nothing here multiplies matrices, and BLAS's idle threads would spin on the trials' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # at Python's 700, it keeps searching the libraries' objects as they load
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's Ctrl-C
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    _encode_output()
    try:
        ceaco(prog_name="ceaco")
    except SystemExit as end:
        if end.code == INTERRUPTED:  # without waiting for threads that are compiling or inside a library
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(INTERRUPTED)
        gc.freeze()  # or Python would search all of numba's objects for garbage on the way out
        raise
