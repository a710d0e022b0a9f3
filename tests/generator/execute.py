"""Runs programs through the interpreter, and shortens those that fail."""

import os
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from support.launch import BUILD, FEATURES, run

Program = Sequence[str]

# Freed memory is filled with NaN, so that a read of it shows even inside PETSc.
POISON = {
    "MALLOC_PERTURB_": "255",
    "ASAN_OPTIONS": f"{os.environ.get('ASAN_OPTIONS', '')}:max_free_fill_size=1000000:free_fill_byte=255",
}


@dataclass(frozen=True)
class Verdict:
    """The kind is empty for a program that passes, and INVALID for one that PETSc's own solvers cannot run."""

    kind: str = ""
    details: str = ""

    @property
    def failed(self) -> bool:
        return self.kind not in ("", INVALID, CHANCE)


INVALID = "invalid"
# One solve that passes both tests, with a larger error than PETSc's solvers happen to have. A share of the programs may have one.
CHANCE, MOST_BY_CHANCE = "larger error by chance", 0.02


def describe_end(stdout: str, stderr: str) -> Verdict:
    messages = re.findall(r"PETSC ERROR: (?!-|WARNING|  Option left|See http)(.+)", stderr)
    place = next((re.sub(r" at .*", "", message) for message in messages if message.startswith("#1 ")), "")
    details = "; ".join([*messages[:2], place]) if messages else stderr.strip()[:300]
    if not stdout.rstrip().endswith("run ours"):
        return Verdict(INVALID, details)
    return Verdict("error" if place and "Caught signal" not in stderr else "crash", details)


@dataclass(frozen=True)
class Interpreter:
    library: Path = BUILD / "lib/libidrpack.so"
    ranks: int = 1

    def verdicts(self, programs: Sequence[Program], until: str = "") -> list[Verdict]:
        """One process runs them until it dies. With a kind, the list may end after the first verdict of that kind."""
        verdicts: list[Verdict] = []
        while len(verdicts) < len(programs) and not any(verdict.kind == until for verdict in verdicts if until):
            with tempfile.NamedTemporaryFile("w") as file:
                file.writelines(f"{line}\n" for program in programs[len(verdicts) :] for line in program)
                file.flush()
                arguments = ["-dll_append", self.library, "-programs", Path(file.name), *["-sparse_type aijcusparse"] * ("gpu" in FEATURES)]
                done = run("tests/generator/interpreter", *arguments, ranks=self.ranks, check=False, env=POISON, timeout=3600)
            if not done.stdout.startswith("run "):
                raise RuntimeError(f"The interpreter did not start:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
            verdicts += [Verdict(*text.split(": ", 1)) for text in re.findall(r"^verdict (.*)$", done.stdout, re.M)]
            if len(verdicts) < len(programs):
                verdicts.append(describe_end("\n".join(re.findall(r"^run .*", done.stdout, re.M)), done.stderr))
        return verdicts

    def shorten(self, program: Program, verdict: Verdict) -> tuple[Program, Verdict]:
        """Drops runs of lines, and then single ones, for as long as the same kind of failure remains."""
        width = len(program) // 2
        while width:
            starts = range(len(program) - width, 0, -1 if width < 3 else -(width // 2))
            candidates = [[*program[:start], *program[start + width :]] for start in starts]
            results = zip(candidates, self.verdicts(candidates, until=verdict.kind), strict=False)
            shorter = next((result for result in results if result[1].kind == verdict.kind), None)
            program, verdict = shorter or (program, verdict)
            width = min(width, len(program) - 1) if shorter else width // 2
        return program, verdict
