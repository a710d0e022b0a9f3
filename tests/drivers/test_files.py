"""idrpack-solve on good files, on files as people save them, and on broken ones."""

import re

import pytest

from support.corpus import matrix_path
from support.launch import run
from support.samples import BANNER, MAT, VEC, B, T, binary, column, gzipped

pytestmark = pytest.mark.files

# Each has the solution (1, 2, 3).
FORMATS = {
    "array": (f"{BANNER} array real general\n3 3\n" + column(4, 2, 0, 1, 5, 1, 0, 1, 3), B),
    "integer": (T.replace("real", "integer").replace(".0", ""), B),
    "pattern": (f"{BANNER} coordinate pattern general\n3 3 4\n1 1\n2 1\n2 2\n3 3\n", column(1, 3, 3)),
    "symmetric": (f"{BANNER} coordinate real symmetric\n3 3 4\n1 1 2\n2 2 2\n3 3 2\n3 1 1\n", column(5, 4, 7)),
    "symmetric upper": (f"{BANNER} coordinate real symmetric\n3 3 4\n1 1 2\n2 2 2\n3 3 2\n1 3 1\n", column(5, 4, 7)),
    "symmetric array": (f"{BANNER} array real symmetric\n3 3\n" + column(2, 0, 1, 2, 0, 2), column(5, 4, 7)),
    "repeated entries": (T.replace("3 3 7\n1 1 4.0", "3 3 8\n1 1 1.5\n1 1 2.5"), B),
    "sparse right-hand side": (T, f"{BANNER} coordinate real general\n3 1 4\n3 1 11\n1 1 6\n2 1 7\n2 1 8\n"),
    "gzip": (gzipped(T.encode()), gzipped(B.encode())),
    "binary": (binary(*MAT), binary(*VEC)),
    "binary with 64-bit indices": (binary(*MAT, index="q"), binary(*VEC, index="q")),
    "binary in one file": (binary(*MAT, *VEC), binary(*MAT, *VEC)),
    "binary dense": (binary([1211216, 3, 3, -1], [4.0, 1.0, 0.0, 2.0, 5.0, 1.0, 0.0, 1.0, 3.0]), B),
}


@pytest.mark.parametrize("name", FORMATS)
def test_format_is_read(solution, name):
    assert solution(*FORMATS[name]) == [1, 2, 3]


@pytest.mark.parametrize("body", ["coordinate real skew-symmetric\n2 2 1\n2 1 -1\n", "array real skew-symmetric\n2 2\n-1\n"])
def test_skew_symmetry_is_read(solution, body):
    assert solution(f"{BANNER} {body}", column(1, 0)) == [0, 1]


@pytest.mark.needs("complex")
@pytest.mark.parametrize(("symmetry", "first"), [("hermitian", "2 -1"), ("symmetric", "2 1")])
def test_complex_symmetry_is_read(solution, symmetry, first):
    matrix = f"{BANNER} coordinate complex {symmetry}\n2 2 3\n1 1 2 0\n2 1 0 1\n2 2 2 0\n"
    assert solution(matrix, f"{BANNER} array complex general\n2 1\n{first}\n2 1\n") == [1, 1]


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_columns_are_solved_in_turn_on_any_ranks(solution, ranks):
    sides = f"{BANNER} array real general\n3 3\n" + column(6, 15, 11, 0, 0, 0, 5, 8, 4)
    assert solution(T, sides, ranks=ranks) == [1, 2, 3, 0, 0, 0, 1, 1, 1]
    assert solution(T, ranks=ranks) == [1, 1, 1]


def test_missing_diagonal_does_not_stop_ilu(solution):
    matrix = f"{BANNER} coordinate real general\n2 2 3\n1 1 1\n1 2 1\n2 1 2\n"
    assert solution(matrix, options="-pc_type ilu") == [1, 1]


SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "byte-order mark": lambda text: "\ufeff" + text,
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian, beyond one block": lambda text: ("\ufeff" + text.replace("\n", "\n%" + "😀." * 40000 + "\n", 1)).encode(
        "utf-16-be"
    ),
    "upper case": str.upper,
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", " \t\n\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "comments in Latin-1": lambda text: text.replace("\n", "\n% Müller à é\n").encode("latin-1"),
    "a long comment": lambda text: text.replace("\n", "\n%" + "行" * 50000 + "\n", 1),
    "D exponents": lambda text: text.replace(".0", "0.0D-01"),
    "exponents without a letter": lambda text: text.replace(".0", ".0+000"),
    "decimal commas": lambda text: text.replace(".0", ",0"),
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("name", SAVED)
def test_saved_files_give_the_same_x(solution, name):
    assert solution(SAVED[name](T), SAVED[name](B)) == [1, 2, 3]
    assert solution(T, SAVED[name](column(6.0, 15.0, 11.0))) == [1, 2, 3]


BROKEN = {
    "empty": ([""], "A.mtx: the file is empty"),
    "no banner": (["3 3 1\n1 1 1\n"], "A.mtx, line 1: no %%MatrixMarket banner"),
    "unknown field": ([T.replace("real", "quaternion")], "A.mtx, line 1: 'quaternion' is no Matrix Market field"),
    "only a banner": ([T.split("\n")[0]], "A.mtx, line 1: the file is cut short"),
    "cut short": ([T[:-8]], "A.mtx, line 8: the file is cut short"),
    "cut in an entry": ([T[:-5]], "A.mtx, line 9: expected an entry of 3 numbers"),
    "cut gzip": ([gzipped(T.encode())[:-6]], "the file is cut short or damaged"),
    "too long": ([T + "1 3 1\n"], "A.mtx, line 10: wrong length"),
    "not square": ([T.replace("3 3 7", "3 4 7")], "A.mtx, line 2: the matrix is not square"),
    "negative size": ([T.replace("3 3 7", "-3 -3 7")], "A.mtx, line 2: the size must be positive"),
    "row 0": ([T.replace("2 1 2.0", "0 1 2.0")], "A.mtx, line 5: row 0 is out of range"),
    "column 4": ([T.replace("2 1 2.0", "2 4 2.0")], "A.mtx, line 5: column 4 is out of range"),
    "word": ([T.replace("5.0", "five")], "A.mtx, line 6: 'five' is not a number"),
    "NaN": ([T.replace("5.0", "nan")], "A.mtx, line 6: 'nan' is not a number"),
    "overflow": ([T.replace("5.0", "1e999")], "A.mtx, line 6: 1e999 is out of range"),
    "zero byte": ([T.replace("5.0", "5\0")], "A.mtx, line 6: '5?' is not a number"),
    "thousands": ([T.replace("5.0", "5,000")], "A.mtx, line 6: the comma could be"),
    "both triangles": ([T.replace("general", "symmetric")], "A.mtx, line 5: a symmetric file lists one triangle"),
    "many entries": ([T.replace("3 3 7", "3 3 2000000000")], "A.mtx, line 2: the header promises"),
    "many rows": ([T.replace("3 3 7", "2000000000 2000000000 7")], "A.mtx, line 2: 7 entries leave most"),
    "beyond PetscInt": ([T.replace("3 3 7", f"{10**19} {10**19} 7")], "more than PetscInt can hold"),
    "array under a wrong banner": ([T, B.replace("array", "coordinate")], "it looks like an array"),
    "cut UTF-16": ([T.encode("utf-16")[:-1]], "not valid UTF-16"),
    "short b": ([T, B.replace("3 1", "2 1")], "b.mtx, line 2: wrong length"),
    "short column": ([T, column(1, 2)], "b.mtx, line 2: the file is cut short"),
    "long column": ([T, column(1, 2, 3, 4)], "b.mtx, line 4: wrong length"),
    "binary cut short": ([binary(*MAT)[:-3]], "A.mtx: the file is cut short"),
    "binary row lengths": ([binary(MAT[0], [2, 3, 9], *MAT[2:])], "A.mtx: the length 9 of row 2 is out of range"),
    "binary column": ([binary(*MAT[:2], [0, 1, 0, 1, 2, 1, 3], MAT[3])], "A.mtx: column 4 is out of range"),
    "binary with too many values": ([binary(*MAT, *[MAT[3]] * 7)], "A.mtx: data is left over"),
    "binary vector as the matrix": ([binary(*VEC)], "A.mtx: this PETSc binary file does not start with a Mat"),
}


@pytest.mark.parametrize(("name", "ranks"), [*((name, 1) for name in BROKEN), ("word", 3), ("short b", 2), ("binary cut short", 2)])
def test_broken_file_is_refused_and_the_output_left_alone(solve, tmp_path, name, ranks):
    contents, message = BROKEN[name]
    (tmp_path / "x.mtx").write_text("precious")
    done = solve(*contents, ranks=ranks)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count(message) == 1, done.stderr
    assert (tmp_path / "x.mtx").read_text() == "precious"


@pytest.mark.needs("!complex")
def test_complex_file_is_refused_on_real_petsc(solve):
    done = solve(f"{BANNER} coordinate complex general\n1 1 1\n1 1 1 1\n")
    assert done.returncode == 2
    assert "A.mtx, line 1: the file is complex" in done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("-ksp_max_it 1", 1, "left as it was"),
        ("-ksp_max_it 1 -ksp_error_if_not_converged", 1, "DIVERGED_ITS"),
        ("-ksp_idrstab_s 0", 2, "-ksp_idrstab_s must be from 1 to 32"),
        ("-ksp_type nonesuch", 2, "nonesuch"),
        ("-o /nonexistent/x.mtx", 2, "/nonexistent/x.mtx: cannot write it"),
    ],
)
def test_failed_run_leaves_the_output_alone(solve, tmp_path, options, status, message, ranks):
    (tmp_path / "x.mtx").write_text("precious")
    done = solve(T, B, options=options, ranks=ranks)
    assert done.returncode == status
    assert message in done.stderr
    assert (tmp_path / "x.mtx").read_text() == "precious"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["A.mtx", "b.mtx", "x.mtx"]


@pytest.mark.parametrize(("arguments", "message"), [("", "Usage"), ("nowhere.mtx", "nowhere.mtx: cannot open it"), (".", "folder")])
def test_missing_file_is_named(arguments, message):
    done = run("bin/idrpack-solve", arguments, check=False)
    assert done.returncode == 2
    assert message in done.stderr


def test_what_petsc_writes_is_read(solve, solution, tmp_path):
    solve(T, B, options=f"-ksp_view_mat binary:{tmp_path}/A.bin -ksp_view_rhs binary:{tmp_path}/b.bin", ranks=2)
    assert solution((tmp_path / "A.bin").read_bytes(), (tmp_path / "b.bin").read_bytes()) == [1, 2, 3]


def test_help_and_version():
    assert run("bin/idrpack-solve", "--help").stdout.startswith("Usage: idrpack-solve")
    assert re.match(r"idrpack-solve \d+\.\d+\.\d+, built for PETSc 3", run("bin/idrpack-solve", "--version").stdout)


@pytest.mark.matrices
@pytest.mark.needs("!single")
@pytest.mark.parametrize(
    ("name", "options", "systems"),
    [("sherman5", "", 1), pytest.param("stommel2", "-pc_type hypre", 12, marks=pytest.mark.needs("hypre"))],
)
def test_public_systems_converge_on_the_fused_path(name, options, systems):
    output = run("bin/idrpack-solve", matrix_path(name), matrix_path(f"{name}_b"), "-ksp_rtol 1e-9 -ksp_view", options, ranks=2).stdout
    residuals = [float(residual) for residual in re.findall(r"true relative residual (\S+),", output)]
    assert "back end: fused" in output
    assert len(residuals) == systems
    assert max(residuals) <= 1e-9
