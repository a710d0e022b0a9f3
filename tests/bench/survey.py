"""Each feature through each interface, on a small and a large input, beside its nearest peer. The slowest rows come first."""

import gzip
import importlib.util
import os
import re
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench.programs import radiation
from support.launch import BUILD, FEATURES, ROOT, TYPES, geometric_mean, measure, run, solver

# What has been timed, the peer, and the peer's time over ours
Row = tuple[str, str, float]

SIZES = {"small": 14, "large": 52}
SEVERAL = "-random_systems 6"
# The options of the problem, our solver and its peer. The preconditioner is ILU(0) unless they say otherwise.
FEATURE_ROWS = {
    **{name: ("", name, "bcgs") for name in TYPES},
    "Jacobi": ("-pc_type jacobi", "idrstab", "bcgs"),
    "GAMG": ("-pc_type gamg", "idrstab", "gmres"),
    "transposes": ("-transposed", "idrstab", "bcgs"),
    "BAIJ": ("-convert baij", "idrstab", "bcgs"),
    "a shell": ("-convert shell -pc_type none", "idrstab", "bcgs"),
    "a new KSP for each solve": (f"{SEVERAL} -new_ksp", "idrstab", "bcgs"),
    "a recycled space": (SEVERAL, "mstab", "bcgs"),
    "overlap": ("", solver("idrstab", overlap=1), "pipebcgs"),
    "block": (f"{SEVERAL} -matsolve", solver("idrstab", block=1), "bcgs"),
    "deflate": (f"{SEVERAL} -wander", solver("mstab", deflate=12), "lgmres" if "complex" in FEATURES else "dgmres"),
    "smoothing": ("", solver("idrstab", smoothing=1), "tfqmr"),
    "max_vectors": ("", solver("idrstab", max_vectors=16), "gmres -ksp_gmres_restart 12"),
    "the plain back end": ("", solver("idrstab", fused=0), "bcgs"),
}
# Options of the tutorial radiation
PROGRAM_ROWS = {
    "history": ("-pc_type bjacobi", "-ksp_mstab_reuse 0", "-ksp_type gmres -ksp_guess_type fischer"),
    "reuse": ("-pc_type gamg", "-ksp_mstab_history 0", "-ksp_type gmres -snes_lag_preconditioner 20 -snes_lag_preconditioner_persists"),
}


def from_c(n: int, ranks: int) -> Iterator[Row]:
    for title, (options, ours, theirs) in FEATURE_ROWS.items():
        problem = f"-problem oblique3d -n {n} -pc_type bjacobi -repeat 2 -min_time 0.2 {options}"
        mine, other = measure(problem, [ours, theirs], ranks=ranks)
        yield title, theirs, other.seconds / mine.seconds if mine.solved else 0
    for title, (options, ours, theirs) in PROGRAM_ROWS.items():
        seconds = partial(radiation, f"-n {3 * n} -ts_max_steps 20 -ts_dt 0.005 -growth 1", options, ranks=ranks)
        yield title, theirs.removeprefix("-ksp_type "), seconds(theirs) / seconds(ours)


def from_other_languages(n: int, ranks: int, folder: Path) -> Iterator[Row]:
    path = folder / "system"
    views = f"ksp_max_it 0 -ksp_view_mat binary:{path} -ksp_view_rhs binary:{path}::append"
    run("tests/programs/measure", f"-problem oblique3d -n {n} -each '{views}'")
    commands: dict[str, list[Path]] = {"Fortran": [BUILD / "tests/bench/fortran"]} if "fortran" in FEATURES else {}
    python = {"PYTHONPATH": f"{os.environ.get('PETSC_PREFIX')}/lib/python3/dist-packages"}
    if not run(Path(sys.executable), "-c 'import petsc4py.PETSc'", check=False, env=python).returncode:
        commands["Python"] = [Path(sys.executable), ROOT / "tests/bench/python.py"]
    for language, command in commands.items():
        options = f"-f {path} -dll_append {BUILD}/lib/libidrpack.so -ksp_rtol 1e-8 -ksp_type"
        ours, theirs = (float(run(*command, options, name, ranks=ranks, env=python).stdout) for name in ("idrstab", "bcgs"))
        yield f"from {language}", "bcgs", theirs / ours


def show(rows: list[Row]) -> None:
    for title, peer, ratio in sorted(rows, key=lambda row: row[2]):
        print(f"  {ratio:5.2f}  {title:44}{peer}")
    print(f"  {geometric_mean(max(row[2], 0.01) for row in rows):5.2f}  on average", flush=True)


def survey() -> None:
    """each feature from C, Fortran and Python, small and large, on one rank and two; with the scalars of this PETSc"""
    rows = []
    for size, n in SIZES.items():
        for ranks in (1, 2):
            with tempfile.TemporaryDirectory() as folder:
                for title, peer, ratio in (*from_c(n, ranks), *from_other_languages(n, ranks, Path(folder))):
                    rows.append((f"{title}, {size}, {ranks} rank{'s' * (ranks > 1)}", peer, ratio))
    print("\nThe speed-up on oblique3d and in the tutorial radiation, and the peer; 0 for a solve that has failed")
    show(rows)


def write_files(n: int, folder: Path) -> dict[str, tuple[str, Callable[[Path], object]]]:
    """A matrix with five entries in each of n columns, in each format; and what reads that in Python"""
    import numpy as np
    from scipy import io, sparse

    def from_triplets(path: Path, base: int = 1, **options: object) -> object:
        i, j, values = np.loadtxt(path, unpack=True, **options)
        return sparse.csr_array((values, (i.astype(int) - base, j.astype(int) - base)))

    def from_binary(path: Path) -> object:
        indices, values = np.fromfile(path, ">i4", 4 + 6 * n).astype(np.int32), np.fromfile(path, ">f8", offset=4 * (4 + 6 * n))
        return sparse.csr_array((values.astype(float), indices[4 + n :], np.cumsum(np.r_[0, indices[4 : 4 + n]])))

    def from_market(path: Path) -> object:
        return io.mmread(path).tocsr()

    columns = np.repeat(np.arange(n), 5)
    matrix = sparse.coo_array((np.random.default_rng(0).random(5 * n), ((columns + np.tile(37 * np.arange(5) ** 2, n)) % n, columns)))
    rows = matrix.tocsr()
    io.mmwrite(folder / "A.mtx", matrix)
    io.hb_write(folder / "A.hb", matrix.tocsc())
    (folder / "A.mtx.gz").write_bytes(gzip.compress((folder / "A.mtx").read_bytes(), 1))
    triplets = re.sub(rb"\A(%.*\n)+.*\n", b"", (folder / "A.mtx").read_bytes())
    (folder / "A.csv").write_bytes(triplets.replace(b" ", b","))
    (folder / "A.00000").write_bytes(f"1 {n} 1 {n}\n".encode() + triplets)
    (folder / "A.m").write_bytes(f"%Mat Object: 1 MPI process\n% Size = {n} {n}\nzzz = [\n".encode() + triplets + b"];\n")
    pattern = np.r_[1211216, n, n, rows.nnz, np.diff(rows.indptr), rows.indices]
    (folder / "A.bin").write_bytes(pattern.astype(">i4").tobytes() + rows.data.astype(">f8").tobytes())
    return {
        "A.mtx": ("mmread", from_market),
        "A.mtx.gz": ("mmread", from_market),
        "A.hb": ("hb_read", lambda path: io.hb_read(path).tocsr()),
        "A.csv": ("loadtxt", partial(from_triplets, delimiter=",")),
        "A.00000": ("loadtxt", partial(from_triplets, skiprows=1)),
        "A.m": ("loadtxt", partial(from_triplets, comments=["%", "z", "]"])),
        "A.bin": ("fromfile", from_binary),
    }


def reading_time(path: Path, ranks: int) -> float:
    """Of reading and assembling, which idrpack-solve logs as an event"""
    logs = (run("bin/idrpack-solve", path, "-ksp_type preonly -pc_type none -log_view", ranks=ranks, check=False).stdout for _ in range(2))
    return min(float(time) for log in logs for time in re.findall(r"^IdrpackLoad +\d+ \S+ (\S+)", log, re.MULTILINE))


def files() -> None:
    """idrpack-solve reading and assembling each format, beside SciPy and NumPy"""
    if not importlib.util.find_spec("scipy"):
        print("\nSkipping files: it needs SciPy.")
        return
    rows = []
    for n in (10_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            for name, (peer, read) in write_files(n, Path(folder)).items():
                theirs = min(timeit.repeat(partial(read, Path(folder, name)), number=1, repeat=2))
                for ranks in (1, 2):
                    ours = reading_time(Path(folder, name), ranks)
                    rows.append((f"{name}, {5 * n} entries, {ranks} rank{'s' * (ranks > 1)}", f"{peer}, {theirs:.3f} s", theirs / ours))
    print("\nThe speed-up in reading a file, and the peer")
    show(rows)
