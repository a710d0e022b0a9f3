"""Runs the programs of a build. The makefile describes the build through the environment."""

import json
import math
import os
import shlex
import subprocess
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUILD", "build")
MATRICES = Path(os.environ["MATRICES"]).resolve() if os.environ.get("MATRICES") else None
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
FEATURES = set(os.environ.get("PETSC_FEATURES", "").split())
FULL = bool(os.environ.get("FULL"))
TYPES = ["idrstab", "mstab", "idrs", "abcgsl", "mlbcgst"]


def run(
    program: str | Path,
    *arguments: object,
    ranks: int = 1,
    check: bool = True,
    env: Mapping[str, str] | None = None,
    timeout: float = 1200,
) -> subprocess.CompletedProcess[str]:
    """Runs a program, given by its place in the build or by an absolute path. String arguments are split as by a shell."""
    words = [word for item in arguments for word in (shlex.split(item) if isinstance(item, str) else [str(item)])]
    command = [*([*MPIEXEC, "-n", str(ranks)] if ranks > 1 else []), str(BUILD / program), *words]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:  # Open MPI jobs that start together trip over a shared one
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "TMPDIR": scratch, **(env or {})}
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, errors="replace", env=environment
        )
        try:
            out, err = process.communicate(timeout=timeout)
        finally:
            process.terminate()  # unlike a kill, this lets mpiexec end its ranks
    if check and process.returncode:
        raise RuntimeError(f"status {process.returncode} from {shlex.join(command)}\n{out[-4000:]}\n{err[-4000:]}")
    return subprocess.CompletedProcess(command, process.returncode, out, err)


@dataclass
class Result:
    """What one solver took. The lists have an entry for each system."""

    solver: str
    rtol: float
    seconds: float
    reductions: int
    overlapped: int
    broadcasts: int
    vectors: float
    peak: float
    products: list[float]
    applications: list[float]
    iterations: list[float]
    reasons: list[float]
    residuals: list[float]

    @property
    def solved(self) -> bool:
        """By the recomputed residual, whatever the solver says."""
        return max(self.residuals) <= 1.05 * self.rtol

    @property
    def false_claim(self) -> bool:
        return any(reason > 0 and residual > 1.05 * self.rtol for reason, residual in zip(self.reasons, self.residuals, strict=True))

    @property
    def total(self) -> int:
        return round(sum(self.products))


def measure(problem: str, solvers: Sequence[str], rtol: float = 1e-8, max_it: int = 10000, ranks: int = 1) -> list[Result]:
    """Runs tests/programs/measure. A solver is a KSP type followed by its options."""
    each = f"ksp_rtol {rtol} -ksp_max_it {max_it}"
    output = run(
        "tests/programs/measure", problem, "-each", shlex.quote(each), "-solvers", shlex.quote(";".join(solvers)), ranks=ranks
    ).stdout
    return [Result(rtol=rtol, **json.loads(line)) for line in output.splitlines() if line.startswith('{"solver"')]


def solver(ksp_type: str, **options: object) -> str:
    """One of idrpack's types with options of its own."""
    return " ".join([ksp_type, *(f"-ksp_{ksp_type}_{name} {value}" for name, value in options.items())])


def peer(ksp_type: str, side: str = "right") -> str:
    """One of PETSc's types, allowed to pass through any peak."""
    return f"{ksp_type} -ksp_pc_side {side} -ksp_divtol 1e30"


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))
