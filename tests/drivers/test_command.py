"""What idrpack-solve does with its systems: sequences, blocks, advice and progress."""

import contextlib
import os
import pty
import re
import select
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support.launch import BUILD, run
from support.samples import BANNER, MAT, TOLERANCE, VEC, B, T, binary, column

pytestmark = pytest.mark.files

DOUBLED = (*MAT[:3], [2 * value for value in MAT[3]])
ONES = ([1211214, 3], [5.0, 8.0, 4.0])


def iterations(output):
    return [int(count) for count in re.findall(r"^system \d+: CONVERGED_\w+, (\d+) iterations", output, re.MULTILINE)]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("files", "x"),
    [
        ([binary(*MAT, *VEC, *DOUBLED, *VEC, *ONES)], [1, 2, 3, 0.5, 1, 1.5, 0.5, 0.5, 0.5]),
        ([binary(*MAT, *VEC, *DOUBLED, *VEC)] * 2, [1, 2, 3, 0.5, 1, 1.5]),
        ([binary(*MAT, *DOUBLED, *MAT), binary(*VEC, *ONES, *ONES)], [1, 2, 3, 0.5, 0.5, 0.5, 1, 1, 1]),
        ([binary(*MAT, *DOUBLED), B], [1, 2, 3, 0.5, 1, 1.5]),
        ([binary(*MAT, *DOUBLED, *VEC)] * 2, [1, 2, 3]),
        ([T, binary(*DOUBLED, *MAT, *VEC)], [1, 2, 3]),
    ],
)
def test_objects_of_a_binary_file_make_a_sequence(solution, files, x, ranks):
    assert solution(*files, ranks=ranks) == x


def test_second_matrix_builds_the_preconditioner(solution):
    options = "-ksp_type richardson -ksp_richardson_scale 2 -ksp_max_it 1 -pc_type lu"
    assert solution(binary(*MAT, *DOUBLED, *VEC), options=f"{options} -ksp_norm_type none") == [1, 2, 3]


@pytest.mark.parametrize(("comment", "options"), [("% ISTL_STRUCT blocked 2 2\n", ""), ("", "-mat_block_size 2")])
def test_block_size_comes_from_a_comment_or_an_option(solution, comment, options):
    matrix = f"{BANNER} coordinate real general\n{comment}2 2 2\n1 2 1\n2 1 2\n"
    assert solution(matrix, column(1, 2), options=f"-ksp_type preonly -pc_type pbjacobi {options}") == [1, 1]


@pytest.mark.parametrize("options", ["-ksp_type preonly", "-ksp_type gmres -ksp_max_it 1 -ksp_converged_maxits"])
def test_large_residual_is_a_failure_whatever_the_solver_says(solve, options):
    done = solve(T, column(1, -1, 1), options=options)
    assert (done.returncode, "CONVERGED_ITS" in done.stdout) == (1, True)
    assert "the true residual is large" in done.stderr


@pytest.mark.parametrize("info", [False, True])
def test_block_size_reaches_the_preconditioner(solution, solve, tmp_path, info):
    if info:
        (tmp_path / "A.mtx.info").write_text("-matload_block_size 3\n")
    options = "-ksp_type preonly -pc_type pbjacobi" + ("" if info else " -matload_block_size 3")
    assert solution(binary(*MAT), B, options=options, ranks=2) == [1, 2, 3]
    assert "does not divide the 3 rows" in solve(binary(*MAT), options="-matload_block_size 2").stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_list_is_solved_in_order_by_one_solver(tmp_path, encoding):
    (folder := tmp_path / "run").mkdir()
    for name, content in {"A.mtx": T.encode(), "b é.mtx": B.encode(), "twice.bin": binary(*DOUBLED)}.items():
        (folder / name).write_bytes(content)
    (folder / "list").write_text(f'# steps\r\nA.mtx "b é.mtx"\r\n\r\nA.mtx, "b é.mtx"\r\n{folder}/A.mtx\r\ntwice.bin\t"b é.mtx"', encoding)
    done = run(
        "bin/idrpack-solve", "-sequence", folder / "list", "-o", tmp_path / "x.mtx", "-malloc_dump -ksp_rtol", TOLERANCE / 100, ranks=2
    )
    head, size, *lines = (tmp_path / "x.mtx").read_text().splitlines()
    assert (head.startswith(f"{BANNER} array"), size) == (True, "3 4")
    assert [float(line.split()[0]) for line in lines] == pytest.approx([1, 2, 3, 1, 2, 3, 1, 1, 1, 0.5, 1, 1.5], abs=TOLERANCE)
    assert [line.split(":")[0] for line in done.stdout.splitlines()] == [f"system {k}" for k in range(1, 5)]


@pytest.mark.parametrize(
    ("lines", "options", "status", "message"),
    [
        ("A\nsmall\nA", "", 0, ""),
        ("A\nsmall", "-o x", 2, "its columns must have one length"),
        ("A\nnowhere", "-o x", 2, "nowhere: cannot open it"),
        ("A A A", "", 2, "list, line 1: expected a matrix"),
        ("# nothing", "", 2, "the list names no matrix"),
    ],
)
def test_list_may_change_size_and_its_faults_are_named(tmp_path, monkeypatch, lines, options, status, message):
    monkeypatch.chdir(tmp_path)
    for name, content in {"A": T, "small": "1 1 2\n2 2 2\n", "list": lines}.items():
        (tmp_path / name).write_text(content)
    done = run("bin/idrpack-solve", "-sequence list -ksp_type mstab", options, check=False)
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["A", "list", "small"]


@pytest.mark.needs("!single")
def test_dump_of_a_newton_run_shows_what_mstab_gains(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = run(
        "tutorials/radiation", "-n 40 -ksp_type idrstab -pc_type jacobi -ksp_converged_reason -ksp_view_mat binary -ksp_view_rhs binary"
    ).stdout
    counts = [int(count) for count in re.findall(r"Linear solve converged .* iterations (\d+)", own)]
    fresh, recycled = (
        iterations(run("bin/idrpack-solve", f"binaryoutput -pc_type jacobi -ksp_rtol 1e-8 -ksp_type {name}").stdout)
        for name in ("idrstab", "mstab -ksp_mstab_deflate 20")
    )
    assert len(counts) >= 8
    assert fresh == pytest.approx(counts, rel=0.15)
    assert sum(recycled) <= 0.8 * sum(fresh)


@pytest.mark.needs("!single")
@pytest.mark.parametrize("ranks", [1, 2])
def test_matsolve_takes_the_columns_together(solve, solution, ranks):
    n = 60
    entries = [f"{i} {j} {2 if i == j else -1}" for i in range(1, n + 1) for j in (i - 1, i, i + 1) if 1 <= j <= n]
    files = column(*entries), f"{BANNER} coordinate real general\n{n} 4 4\n" + column(*(f"{k * 12} {k} 1" for k in range(1, 5)))
    green = [min(i, 12 * k) * (n + 1 - max(i, 12 * k)) / (n + 1) for k in range(1, 5) for i in range(1, n + 1)]
    assert solution(*files, options="-matsolve", ranks=ranks).expected == pytest.approx(green, abs=100 * TOLERANCE)
    assert "4 columns together" in solve(*files, options="-matsolve -ksp_view", ranks=ranks).stdout


@pytest.mark.needs("!idr")  # PETSc 3.26 has dropped the option
def test_diagonal_scaling_reports_the_residual_of_the_system(solve, solution):
    sides = f"{BANNER} array real general\n3 2\n" + column(6, 15, 11, 5, 8, 4)
    assert solution(T, sides, options="-ksp_diagonal_scale") == [1, 2, 3, 1, 1, 1]
    assert max(map(float, re.findall(r"residual (\S+),", solve(T, sides, options="-ksp_diagonal_scale").stdout))) <= TOLERANCE


@pytest.mark.parametrize(("pc", "ranks"), [("ilu", 1), ("bjacobi", 2)])
def test_zero_pivot_is_named_with_an_option_that_helps(solve, solution, tmp_path, pc, ranks):
    matrix = f"{BANNER} array real general\n2 2\n" + column(0, 2, 1, 1)
    done = solve(matrix, options=f"-pc_type {pc}", ranks=ranks)
    advice = re.search(r"zero pivot; try (-\w+ \w+)", done.stderr)
    assert done.returncode == 1
    assert not re.search("inf|nan", (tmp_path / "x.mtx").read_text() + done.stdout, re.IGNORECASE)
    assert solution(matrix, options=f"-pc_type {pc} {advice[1]}", ranks=ranks) == [1, 1]


@pytest.mark.parametrize(
    ("files", "options", "advice"),
    [
        ([T], "-ksp_max_it 1", "try a larger -ksp_max_it"),
        ([T], "-ksp_max_it 1 -ksp_type gmres", "try -ksp_type idrstab"),
        (["1 1 1\n2 2 0\n", "1\n1\n"], "", "seems singular"),
    ],
)
def test_failure_comes_with_advice(solve, files, options, advice):
    done = solve(*files, options=options)
    assert done.returncode == 1
    assert done.stderr.count(advice) == 1


def test_progress_shows_on_a_terminal_only(tmp_path):
    """The matrix comes through a pipe, and the solve has no end, so that both outlast the first silence on any machine."""
    n = 20000
    matrix = column(*(f"{i} {j} {2 if i == j else -1}" for i in range(n) for j in (i - 1, i, i + 1) if 0 <= j < n)).encode()
    command = [
        BUILD / "bin/idrpack-solve",
        "/dev/stdin",
        *"-ksp_type richardson -pc_type jacobi -ksp_rtol 0 -ksp_max_it 2000000000".split(),
    ]
    ours, theirs = pty.openpty()
    seen = b""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        with contextlib.suppress(BrokenPipeError), process.stdin:
            for start in range(0, len(matrix), 65536):
                process.stdin.write(matrix[start : start + 65536])
                process.stdin.flush()
                time.sleep(0.1)
        with contextlib.suppress(OSError):
            while b"system 1: iteration" not in seen and select.select([ours], [], [], 120)[0]:
                seen += os.read(ours, 4096)
        process.kill()
    os.close(ours)
    assert b"\rreading /dev/stdin" in seen
    assert b"\rsystem 1: iteration" in seen
    (tmp_path / "A").write_bytes(matrix)
    assert (
        "\033" not in run("bin/idrpack-solve", tmp_path / "A", "-ksp_type richardson -pc_type jacobi -ksp_max_it 3000", check=False).stderr
    )


def test_plot_draws_the_cost_of_each_system(tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "A").write_text(T)
    (tmp_path / "small").write_text("1 1 2\n2 2 2\n")
    (tmp_path / "list").write_text("A\nsmall\n")
    options = "-sequence", tmp_path / "list", "-o", tmp_path / "costs.svg", "--solvers gmres,mstab -pc_type none"
    output = run(Path(sys.executable), BUILD / "bin/idrpack-plot", *options).stdout
    assert re.search(r"gmres: \S+ s; products: 3 1\n", output)
    first, second = map(int, re.search(r"mstab: \S+ s; products: (\d+) (\d+)\n", output).groups())
    assert min(first - 3, second - 1) >= 1  # the check of the true residual counts too
    assert f"s and {first + second} products in all" in (tmp_path / "costs.svg").read_text()


def test_invented_sides_differ_and_are_noted(solve, tmp_path):
    done = solve(binary(*MAT, *MAT, *MAT), options="-ksp_type mstab")
    values = [round(float(line.split()[0]), 2) for line in (tmp_path / "x.mtx").read_text().splitlines()[2:]]
    assert values[:3] == [1, 1, 1]
    assert len({tuple(values[k : k + 3]) for k in (0, 3, 6)}) == 3
    assert "unrelated ones are invented" in done.stderr


@pytest.mark.parametrize("separate", [False, True])
def test_vecs_of_other_lengths_are_passed_over(solve, solution, separate):
    files = [binary(*MAT, *VEC, [1211214, 2], [1.0, 2.0], [1211214, 4], [1.0, 2.0, 3.0, 4.0]), *[B] * separate]
    assert solution(*files) == [1, 2, 3]
    assert "passing over a Vec of 2 rows" in solve(*files).stderr


@pytest.mark.parametrize("pc", ["none", "jacobi", "lu -pc_factor_zeropivot 1e-300"])
def test_system_that_is_singular_up_to_rounding_is_a_failure(solve, pc):
    matrix = f"{BANNER} array real general\n3 3\n" + column(0.1, 0.4, 0.7, 0.2, 0.5, 0.8, 0.3, 0.6, 0.9)
    done = solve(matrix, f"{BANNER} array real general\n3 1\n" + column(1, 0, 1), options=f"-pc_type {pc}")
    assert done.returncode == 1
    assert "DIVERGED" in done.stdout
