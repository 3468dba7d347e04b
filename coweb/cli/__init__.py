"""The `coweb` command. A subcommand's module is loaded only when it runs."""

import sys
from collections.abc import Sequence
from importlib import import_module

from coweb.cli.arguments import build_parser
from estimation.errors import InputError

REFUSED = 2
INTERRUPTED = 130


def main(words: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(words)
    try:
        import_module(f"coweb.cli.{options.command.replace('-', '_')}").run(options)
    except (InputError, OSError) as error:
        print(f"coweb: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
