"""Which files a command line may name. Only the program knows, so every plausible reading counts."""

import os
import re
import shlex
from collections.abc import Iterable
from contextlib import suppress

_SEPARATORS = re.compile(r"""[\s"'=,;:<>|&()@]+""")
_QUOTED = re.compile(r"""(?=(["'])(.+?)\1)""")  # as a lookahead, it also finds quotes within quotes


def possible_paths(arguments: Iterable[str]) -> set[str]:
    """The arguments, and those of their parts that may be a path, as in `--config=d.txt` or `sh -c "…"`."""
    words = set(arguments)
    for argument in list(words):
        words.update(_SEPARATORS.split(argument))
        words.update(quoted for _, quoted in _QUOTED.findall(argument))
        with suppress(ValueError):  # unbalanced quotes
            words.update(shlex.split(argument))
    words |= {word.partition("=")[2].strip() for word in words}
    words |= {word[2:] for word in words if re.match(r"-\w", word)}
    words |= {os.path.expanduser(os.path.expandvars(word)) for word in words}  # noqa: PTH111 (never raises)
    return {word for word in words if word and "\0" not in word}
