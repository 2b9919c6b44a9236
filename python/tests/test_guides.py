"""Runs the manual's sessions with the installed command, and checks what they show.

Each page starts in an empty folder, and so does each step's example. Two kinds of fence are used:

- One with a title, such as ```toml title="job.toml", writes that file.
- A ```shell-session has lines that start with `$ `, each followed by all that it prints. A command
  goes on over lines that end in a backslash. Each runs in a shell of its own.
"""

import math
import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest
from conftest import COMMAND, PROJECT, command

FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PROMPT = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)

# These differ from run to run or from machine to machine.
RUN_DETAILS = re.compile(r"in [\d.]+ s \(\d+ threads?, \w+\)")

# A fraction of a second in a time, or else a number with a decimal point. Integers must be equal.
INEXACT = re.compile(r"(:\d\d\.\d+|-?\d+\.\d+(?:e-?\d+)?)")

# The last bits differ between instruction sets, and so can the last digit of an event's time.
RELATIVE_TOLERANCE = 1e-10
ABSOLUTE_TOLERANCE = 1e-11
TIME_TOLERANCE_S = 2e-6


@dataclass
class Exchange:
    """One command of a session, with what the manual shows and what the command did."""

    line: str
    shown: str
    printed: str
    exit_code: int


def step_examples():
    """Returns the example of each step, by the step's name."""
    text = (PROJECT / "src/manual/step_examples.md").read_text(encoding="utf-8")
    _, *parts = re.split(r"^## (\w+)\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def pages_with_sessions():
    """Returns the text of each page that shows a session, and of each step's example."""
    paths = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
    texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
    del texts["reference.md"]  # It repeats the steps' examples.
    pages = {name: text for name, text in texts.items() if "```shell-session\n" in text}
    return pages | {f"step-{op}": text for op, text in step_examples().items()}


PAGES = pages_with_sessions()


def run_line(line, shown, folder):
    """Runs one command in `folder`, with its output and its errors in one stream."""
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", line],
        cwd=folder,
        env=os.environ | {"PATH": path, "LC_COLLATE": "C"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=60,
    )
    return Exchange(line, shown, done.stdout, done.returncode)


def follow(text, folder):
    """Writes a page's files and runs its commands, in the order that a reader would."""
    exchanges = []
    for label, body in FENCE.findall(text):
        if title := re.fullmatch(r'\w+ title="(.+)"', label):
            path = folder / title[1]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body, encoding="utf-8")
        elif label == "shell-session":
            before, *parts = PROMPT.split(body)
            assert not before, f"a session starts with a command, not with {before!r}"
            for line, shown in zip(parts[::2], parts[1::2], strict=True):
                exchanges.append(run_line(line, shown, folder))
    return exchanges


def numbers_agree(shown, printed):
    """Returns whether two matches of `INEXACT` are equal but for their last bits."""
    if shown.startswith(":") != printed.startswith(":"):
        return False
    if shown.startswith(":"):
        return abs(float(shown[1:]) - float(printed[1:])) <= TIME_TOLERANCE_S
    return math.isclose(
        float(shown), float(printed), rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE
    )


def outputs_agree(shown, printed):
    """Returns whether two outputs have the same text, and numbers that agree."""

    def pieces(output):
        masked = RUN_DETAILS.sub("in a moment", output)
        return INEXACT.split(re.sub(r" +$", "", masked, flags=re.MULTILINE))

    ours, theirs = pieces(shown), pieces(printed)
    return ours[::2] == theirs[::2] and all(map(numbers_agree, ours[1::2], theirs[1::2]))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Follows the pages side by side, because each command first has to start Python."""
    pool = ThreadPoolExecutor(os.cpu_count())
    yield {
        name: pool.submit(follow, text, tmp_path_factory.mktemp("page"))
        for name, text in PAGES.items()
    }
    pool.shutdown(cancel_futures=True)


@pytest.mark.skipif(os.name != "posix", reason="the sessions are written for a Unix shell")
@pytest.mark.parametrize("page", PAGES)
def test_commands_print_what_is_shown(page, runs):
    exchanges = runs[page].result()
    assert exchanges
    for each in exchanges:
        context = f"$ {each.line}\n{each.printed}\nThe manual shows:\n{each.shown}"
        assert outputs_agree(each.shown, each.printed), context
        shows_an_error = re.search(r"^error: ", each.shown, re.MULTILINE) is not None
        assert (each.exit_code != 0) == shows_an_error, f"exit code {each.exit_code}\n{context}"


def test_the_readme_and_the_guides_have_sessions():
    guides = {"guide-telemetry.md", "guide-solar-resource.md", "guide-nightly.md"}
    assert guides | {"README.md"} <= PAGES.keys()


def test_every_step_has_an_example_that_uses_it():
    listing, _ = command("ops").stdout.split("\n\n")
    examples = step_examples()
    assert sorted(examples) == sorted(line.split()[0] for line in listing.splitlines())
    for op, text in examples.items():
        assert f'op = "{op}"' in text


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("12:00:01.500001Z,35.560140641933,7 rows in 0.25 s (1 thread, neon)", True),
        ("12:00:01.500100Z,35.56014064193343,7 rows in 0.01 s (2 threads, avx2)", False),
        ("12:00:01.500000Z,35.5601407,7 rows in 0.01 s (2 threads, avx2)", False),
        ("12:00:01.500000Z,-35.56014064193343,7 rows in 0.01 s (2 threads, avx2)", False),
        ("12:00:01.500000Z,NaN,7 rows in 0.01 s (2 threads, avx2)", False),
        ("12:00:01.500000Z,,7 rows in 0.01 s (2 threads, avx2)", False),
        ("12:00:01.500000Z,35.56014064193343,8 rows in 0.01 s (2 threads, avx2)", False),
        ("", False),
    ],
)
def test_only_last_bits_and_run_details_may_differ(printed, agrees):
    shown = "12:00:01.500000Z,35.56014064193343,7 rows in 0.01 s (2 threads, avx2)"
    assert outputs_agree(shown, printed) == agrees
