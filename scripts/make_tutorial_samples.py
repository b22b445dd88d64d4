"""Puts real tables and figures into the manual's worked examples, by following each in an empty folder.

The code block after the comment `<!-- printed: WORDS -->` gets the first table or paragraph that the command
before it prints and that begins with WORDS, or whose claim does. With `WORDS until OTHERS`, it also gets what
follows, up to one that begins with OTHERS. A picture that PAGE.md links as `figures/PAGE-NAME.png` is a copy
of the `NAME.png` that the commands draw.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = ("tutorial", "ants-choice", "test-sets")
# A block of code, with the line that leads to it.
_STEP = re.compile(r"([^\n]+)\n+```(\w+)\n(.*?)(?=^```)", re.DOTALL | re.MULTILINE)
_PRINTED = re.compile(r"<!-- printed: ([\w ]+) -->")


def follow(page: str, folder: Path) -> str:
    """Save a page's files and run its commands. Returns the page with the tables that they print."""
    printed = ""

    def take(step: re.Match[str]) -> str:
        nonlocal printed
        instruction, language, text = step.groups()
        if wanted := _PRINTED.fullmatch(instruction):
            return f"{instruction}\n```{language}\n{_table(printed, wanted[1])}\n"
        if language == "sh":
            printed = _run(text, folder)
        else:
            _save(instruction, text, folder)
        return step[0]

    return _STEP.sub(take, page)


def _table(printed: str, wanted: str) -> str:
    first, _, stop = wanted.partition(" until ")
    paragraphs = printed.split("\n\n")
    start = _find(paragraphs, first)
    end = start + _find(paragraphs[start:], stop) if stop else start + 1
    return "\n\n".join(paragraphs[start:end]).rstrip()


def _find(paragraphs: list[str], words: str) -> int:
    for index, paragraph in enumerate(paragraphs):
        if re.match(rf"([\w ,.]+: “)?{words}\b", " ".join(paragraph.split())):
            return index
    raise ValueError(f"nothing begins with {words!r} in:\n" + "\n\n".join(paragraphs))


def _run(commands: str, folder: Path) -> str:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    finished = subprocess.run(
        ["sh", "-ec", commands],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if finished.returncode:
        raise RuntimeError(commands + finished.stdout + finished.stderr)
    return finished.stdout


def _save(instruction: str, text: str, folder: Path) -> None:
    if "Save this as" not in instruction:
        raise ValueError(f"cannot follow the instruction {instruction!r}")
    (folder / re.findall(r"`([^`]+)`", instruction)[-1]).write_text(text)


def main() -> None:
    for name in sys.argv[1:] or PAGES:
        file = DOCS / f"{name}.md"
        with TemporaryDirectory() as folder:
            page = follow(file.read_text(encoding="utf-8"), Path(folder))
            for copy, picture in re.findall(rf"\]\((figures/{name}-([\w-]+\.png))\)", page):
                (drawn,) = Path(folder).rglob(picture)
                shutil.copyfile(drawn, DOCS / copy)
        file.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
