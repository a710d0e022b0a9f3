"""The formats besides Matrix Market, what could be misread in them, and their limits."""

import bz2
import itertools
import lzma
import random
import re
import struct
import tarfile

import pytest

from support.launch import BUILD, FEATURES, ROOT, run
from support.samples import (
    ARCHIVES,
    BANNER,
    HB,
    MAT,
    MATLAB_VIEW,
    OWN_SCALARS,
    RB,
    TEXTS,
    VEC,
    VEC_VIEW,
    VIEW,
    B,
    T,
    binary,
    boeing,
    column,
    gzipped,
    tar,
    triplets,
    zipped,
)

pytestmark = pytest.mark.files

archives = pytest.mark.needs("libarchive")
AMGX = {"AMGX rhs": (6, 15, 11), "NVAMG 1 1 sorted rhs solution": (3, 6, 15, 11, 3, 9, 9, 9)}
RESAVED = {
    "as it is": str,
    "UTF-16 with a title and empty rows": lambda text: ("Our system\n\n" + text + "\n\n").replace("\n", "\r\n").encode("utf-16"),
    "other case": lambda text: ("\ufeff" + text.swapcase()).encode(),
}


@pytest.mark.parametrize("saved", RESAVED)
@pytest.mark.parametrize("name", TEXTS)
def test_text_is_read(solution, name, saved):
    assert solution(*map(RESAVED[saved], TEXTS[name])) == [1, 2, 3]


@archives
@pytest.mark.parametrize("name", ARCHIVES)
def test_archive_is_read(solution, name):
    assert solution(*ARCHIVES[name], ranks=2) == [1, 2, 3]


@pytest.mark.parametrize(("kind", "lower", "b"), [("RSA", 1, (4, 5)), ("RZA", -1, (2, -1)), ("PSA", 1, (3, 3))])
def test_boeing_symmetry_is_read(solution, kind, lower, b):
    diagonal = 0 if kind == "RZA" else 2
    values = [] if kind == "PSA" else [f"{diagonal:4.1f}{lower:4.1f}{diagonal:4.1f}"]
    matrix = boeing(kind, (2, 2, 3), ["(3I2)", "(3I2)", "(3F4.1)"], " 1 3 4", " 1 2 2", *values)
    assert solution(matrix, column(*b)) == ([1.5, 1.5] if kind == "PSA" else [1, 2])


@pytest.mark.needs("complex")
@pytest.mark.parametrize(
    "matrix",
    [
        boeing("CHA", (2, 2, 3), ["(3I2)", "(3I2)", "(6F4.1)"], " 1 3 4", " 1 2 2", " 2.0 0.0 0.0 1.0 2.0 0.0"),
        "1 1 2 0\n1 2 0 -1\n2 1 0 1\n2 2 1 0\n2 2 1 0\n",  # four lines could be a dense matrix
        "row,col,data\n0,0,(2+0j)\n0,1,-1j\n1,0,1e+00j\n1,1,(2-0j)\n",
        "Mat Object: 1 MPI process\nrow 0: (0, 2.)  (1, 0. - 1. i)\nrow 1: (0, 0. + 1. i) (1, 2.) \n",
        "0 1 0 1\n0 0 2.0 , 0.0\n0 1 0.0 , -1.0\n1 0 0.0 , 1.0\n1 1 2.0 , 0.0\n",
    ],
)
def test_complex_text_is_read(solution, matrix):
    assert solution(matrix, "2-1i\n2+1i\n") == [1, 1]


@pytest.mark.parametrize("form", ["", "ascii_matlab", "ascii_dense", "ascii_index"])
def test_what_petsc_prints_is_read(solve, solution, tmp_path, form):
    """Its first row is longer than any line may be elsewhere."""
    n = 150
    entries = [f"{i} {i} 256" for i in range(2, n + 1)] + [f"1 {j} {256 if j == 1 else 0.125}" for j in range(1, n + 1)]
    views = f"-ksp_view_mat ascii:{tmp_path}/A.txt:{form} -ksp_view_rhs ascii:{tmp_path}/b.txt:{form}"
    solve(f"{BANNER} coordinate real general\n{n} {n} {len(entries)}\n" + column(*entries), options=views, ranks=2)
    assert solution((tmp_path / "A.txt").read_text(), (tmp_path / "b.txt").read_text()) == [1] * n


@pytest.mark.parametrize("name", ["A", "A.00000"])
def test_parts_of_hypre_are_joined(tmp_path, name):
    lines = triplets("{} {} {}", 0).splitlines()
    parts = {"A": [["0 0 0 0", *lines[:2]], ["1 0 1 0"], ["1 2 1 2", *lines[2:]]], "b": [["0 1", "0 6", "1 15"], ["2 2", "2 11"]]}
    for stem, texts in parts.items():
        for k, text in enumerate(texts):
            (tmp_path / f"{stem}.{k:05}").write_text(column(*text))
    output = run("bin/idrpack-solve", tmp_path / name, tmp_path / "b", "-o /dev/stdout -pc_type lu").stdout
    assert [round(float(line.split()[0]), 3) for line in output.splitlines()[-3:]] == [1, 2, 3]
    (tmp_path / "A.00002").unlink()
    assert "a later part is missing" in run("bin/idrpack-solve", tmp_path / name, check=False).stderr


def test_parts_of_hypre_may_start_anywhere_and_add_to_other_rows(tmp_path):
    (tmp_path / "A.00000").write_text("5 5 5 5\n5 5 1.0\n6 6 1.0\n")
    (tmp_path / "A.00001").write_text("6 6 6 6\n6 6 3.0\n")
    (tmp_path / "b").write_text("1\n8\n")
    output = run("bin/idrpack-solve", tmp_path / "A", tmp_path / "b", "-o /dev/stdout -pc_type lu").stdout
    assert [round(float(line.split()[0]), 3) for line in output.splitlines()[-2:]] == [1, 2]


@pytest.mark.parametrize(
    ("heading", "line"),
    [
        ("col,row,weight", "{1},{0},{2}"),
        ("col_id,row_id,value", "{1},{0},{2}"),
        ("col,row,conductance", "{1},{0},{2}"),
        ("Column Index,Row Index,Value", "{1},{0},{2}"),
        ("Column Index\tRow Index\tValue", "{1}\t{0}\t{2}"),
        ("# col row value", "{1} {0} {2}"),
        ("% fields: j i v\n% written today", "{1} {0} {2}"),
        ("Unnamed: 0,row,col,data", "9,{0},{1},{2}"),
        ("V1,V2,V3", "{0},{1},{2}"),
    ],
)
def test_heading_is_honoured(solution, heading, line):
    assert solution(heading + "\n" + triplets(line), B) == [1, 2, 3]


@pytest.mark.parametrize("row", ["6,15,24", "6 15 24", "6.0;15.0;24.0"])
def test_right_hand_side_may_be_one_row(solution, row):
    assert solution("1 1 6\n2 2 5\n3 3 12.0\n", row + "\n", options="-matrix_table indexed") == [1, 3, 2]


@pytest.mark.parametrize(
    ("files", "options", "x"),
    [
        ([T, column("case1,case2", "0,6", "0,15", "0,11")], "", [0, 0, 0, 1, 2, 3]),
        ([T, column("case 1, case 2", "5,6", "8,15", "4,11")], "", [1, 1, 1, 1, 2, 3]),
        ([T, column("node,case1,case2", "3,4,11", "1,5,6", "2,8,15")], "", [1, 1, 1, 1, 2, 3]),
        ([T, column("5 6", "8 15", "4 11")], "-rhs_table dense", [1, 1, 1, 1, 2, 3]),
        ([T, column("case1,case2", "1,6", "2,15", "3,11")], "-rhs_table indexed", [1, 2, 3]),
        ([column("1 2 3", "2 1 4", "3 3 5"), column(6, 7, 11)], "-matrix_table dense", [1, 1, 1]),
        ([column("1 2 3", "2 1 4", "3 3 5"), column(3, 8, 5)], "-matrix_table indexed", [2, 1, 1]),
        ([T, column("\ufeff0", 6, 15, 11)], "", [1, 2, 3]),
        ([T, column("5,6", "8,15", "4,11")], "-rhs_table dense", [1, 1, 1, 1, 2, 3]),
        ([column("1,1,4", "1,2,1", "2,2,5"), column(6, 10)], "-matrix_table indexed", [1, 2]),
        ([column(",0,1,2", "0,3,1,0.25", "1,1,2,0.5", "2,2,3,7.5"), column(4.25, 3.5, 12.5)], "-matrix_table dense", [1, 1, 1]),
        ([column("0,1,2", "3,1,0.25", "1,2,0.5", "2,3,7.5"), column(4.25, 3.5, 12.5)], "-matrix_table dense", [1, 1, 1]),
        ([column(",0,1", "0,4,1", "1,2,5"), column(6, 12)], "", [1, 2]),
        ([column("4,1", "2,5"), column(6, 12)], "", [1, 2]),
        *(([T.replace("\n", f"\n%%{head}\n", 1) + column(*rest)], "", [1, 2, 3]) for head, rest in AMGX.items()),
    ],
)
def test_table_is_read_as_its_heading_or_an_option_says(solution, files, options, x):
    assert solution(*files, options=options) == x


@pytest.mark.parametrize(("separator", "form"), [(" ", ".18e"), (",", "g"), (";", "g"), ("\t", "g")])
def test_dense_table_may_have_long_lines(solution, separator, form):
    n = 300
    matrix = column(*(separator.join(f"{2 * (i == j) + (j == i + 1):{form}}" for j in range(n)) for i in range(n)))
    assert solution(matrix, separator.join(f"{b:{form}}" for b in [3] * (n - 1) + [2])) == [1] * n


DAMAGE = ["", "x", "#REF!", "#N/A", "NaN", "-inf", "1.#INF", "2%", "2 %", "1e", "--1", "2x", "?", "#", "1/2", "0x2", "2#3"]


@pytest.mark.parametrize(
    ("head", "separator"),
    [("", " "), ("", ","), ("row,col,value\n", ","), ("# i j v\n", " "), (f"{BANNER} coordinate real general\n3 3 7\n", " ")],
)
def test_one_damaged_field_is_refused(tmp_path, head, separator):
    """No damage here is a number, so no reading of it is right."""
    good = [line.split() for line in triplets("{} {} {}").splitlines()]
    for k, (row, field, damage) in enumerate(itertools.product((0, 3, 6), range(3), DAMAGE)):
        lines = [[damage if (r, f) == (row, field) else word for f, word in enumerate(line)] for r, line in enumerate(good)]
        (tmp_path / f"seed{k}").write_text(head + "".join(separator.join(line) + "\n" for line in lines))
    output = run("tests/programs/fuzz", "-rounds 0 -folder", tmp_path).stdout
    assert output == f"0 read, {9 * len(DAMAGE)} refused\n"


def laplacian(values, scalars):
    diagonal, neighbour = values
    return binary([1211216, 2, 2, 4], [2, 2], [0, 1, 0, 1], [diagonal, neighbour, neighbour, diagonal], scalars=scalars)


@pytest.mark.parametrize("scalars", ["single", "double", "complex-single", "complex-double", "quad"])
def test_other_scalars_are_read_rightly_or_named(solve, solution, scalars):
    files = binary(*MAT, scalars=scalars), B
    twins = {"quad", "double" if OWN_SCALARS == "complex-single" else "complex-single"}
    if scalars in twins:
        assert f"its scalars look like {scalars} and not" in solve(*files).stderr
    assert solution(*files, options=f"-binary_scalars {scalars}" * (scalars in twins)) == [1, 2, 3]


@pytest.mark.needs("complex", "!single")
def test_imaginary_binary_is_read(solution):
    matrix = binary(*MAT[:3]) + b"".join(struct.pack(">2d", 0, value) for value in MAT[3])
    assert solution(matrix, B) == [-1j, -2j, -3j]


@pytest.mark.needs("!single")
@pytest.mark.parametrize("values", [(2.0, -1.0), (4.0, -1.0), (4.1, -0.7), (1 / 3, 1 / 7), (4096.0, -1024.0), (2 / 4096, -1 / 4096)])
def test_doubles_are_told_from_pairs_of_floats(solve, values):
    assert solve(laplacian(values, "double")).returncode == 0
    if values[0] in (2, 4, 4.1, 1 / 3):
        assert "look like complex-single" in solve(laplacian(values, "complex-single")).stderr


@pytest.mark.needs("!single", "!complex")
def test_numbers_are_rounded_as_strtod_does(tmp_path):
    draw = random.Random(1)
    texts = [f"{draw.uniform(-10, 10) * 10.0 ** draw.randint(-25, 25):.{draw.randint(0, 18)}e}" for _ in range(50000)]
    texts += [f"{2**53 + 2 * k + 1}.0{k % 2}" for k in range(100)]  # at ties, and next to them
    (tmp_path / "A").write_text(column(*(f"{k} {k} 1" for k in range(len(texts)))))
    (tmp_path / "b").write_text(column(*texts))
    run("bin/idrpack-solve", tmp_path / "A", tmp_path / "b", "-o", tmp_path / "x", "-ksp_type preonly -pc_type none")
    assert list(map(float, (tmp_path / "x").read_text().splitlines()[2:])) == list(map(float, texts))


@pytest.mark.parametrize(
    ("files", "note"),
    [([triplets("{} {} {}")], "3 by 3, with indices from 1"), ([triplets("{} {} {}", 0)], "indices from 0"), ([VIEW], "6 digits")],
)
def test_doubt_is_noted(solve, files, note):
    done = solve(*files)
    assert done.returncode == 0
    assert note in done.stderr


REFUSED = {
    "index or decimal": ([T, "1,6\n2,15\n3,11\n"], "b.mtx, line 1: the comma is ambiguous"),
    "base of a sparse b": ([T, "1 6\n2 15\n"], "ambiguous whether they count from 0 or from 1"),
    "two right-hand sides in a table": ([T, "6.5 1\n15 1\n11 1\n"], "'6.5' is no index"),
    "heading or entry": (["0,1,2\n" + triplets("{},{},{}", 0)], "could be an entry or pandas's heading"),
    "triplets that are not square": ([triplets("{} {} {}") + "4 1 1\n"], "not square"),
    "damaged first triplet": (["1,1,four\n2,2,1\n"], "line 1: 'four' is not a number"),
    "damaged first value": ([T, "index,value\n1,n/a\n2,15\n3,11\n"], "line 2: 'n/a' is not a number"),
    "lost column": ([T, "index,value\n1\n2\n3\n"], "the heading names 2 fields, and this line has 1"),
    "unknown heading": (["to,from,weight\n" + triplets("{},{},{}")], "does not tell which field is which"),
    "half a heading": (["col,from,weight\n" + triplets("{},{},{}")], "does not tell which field is which"),
    "sentence as a heading": (["# here come column and row and value\n" + triplets("{} {} {}")], "write it as row,column,value"),
    "Windows's NaN": (["1 1 2\n2 2 -1.#IND00\n"], "line 2: '-1.#IND00' is not a number"),
    "per cent": ([T, "6%\n15%\n11%\n"], "line 1: '6%' is not a number"),
    "spreadsheet error": (["row,col,value\n1,1,2\n#REF!,2,7\n2,2,3\n"], "line 3: '#REF!,2,7' could be a comment"),
    "NaN as the first row": (["NaN,2,7\n1,1,2\n2,2,3\n"], "line 1: 'NaN' is not a number"),
    "NaN as the first value": ([T, "NaN\n15\n11\n"], "line 1: 'NaN' is not a number"),
    "size with a wrong count": (["2 2 4\n1 1 2\n2 2 3\n"], "line 1: no %%MatrixMarket banner"),
    "CHOLMOD's header": (["2 2 3 0\n1 1 1\n2 1 1\n2 2 1\n"], "CHOLMOD"),
    "CHOLMOD's header for complex entries": (["2 2 3 -1\n1 1 1 0\n2 1 1 0\n2 2 1 0\n"], "A.mtx, line 1: "),
    "thousands": (["1 1 1\n2 2 1\n", "1,006.5\n2,015.5\n"], "it could separate thousands"),
    "row or entry": ([T, "3,1,5\n"], "could be the whole right-hand side"),
    "hypre's binary": ([struct.pack("=11Q", 1, 4, 8, 3, 3, 7, 7, 0, 2, 0, 2)], "hypre's binary IJ format"),
    "empty values": ([T, column("node,load", "1,", "2,", "3,")], "line 2: cell 2 is empty"),
    "empty values under other names": ([T, column("Knoten,Last", "1,", "2,", "3,")], "indices whose values are missing"),
    "empty values between tabs": ([T, column("1\t", "2\t", "3\t")], "indices whose values are missing"),
    "missing values": ([T, column("1,n/a", "2,n/a", "3,n/a")], "indices whose values are missing"),
    "cells that would shift": ([T, column("node,case1,case2", "1,6,", "2,,15", "3,11,")], "line 2: cell 3 is empty"),
    "cells that would shift, without a heading": ([T, column("1,6,", "2,,15", "3,11,")], "line 2: cell 2 is empty"),
    "tabs that would shift": ([T, column("1\t6\t", "2\t\t15", "3\t11\t")], "line 2: cell 2 is empty"),
    "gap in a dense matrix": ([column("4.5,,1", "2,5,")], "line 1: cell 2 is empty"),
    "gap in a row": ([T, "6,,15,11\n"], "a cell that is empty"),
    "cases or indices": ([T, column("case1,case2", "1,6", "2,15", "3,11")], "-rhs_table dense or indexed"),
    "repeated index": ([T, column("0 6", "2 15", "0 11")], "-rhs_table dense or indexed"),
    "dense or triplets": ([column("1 2 3", "2 1 4", "3 3 5")], "-matrix_table dense or indexed"),
    "dense or triplets with whole indices": ([column("3 1 0.25", "1 2 0.5", "2 3 7.5")], "-matrix_table dense or indexed"),
    "dense or a diagonal": ([column("1 1 4", "2 2 1", "3 3 5")], "-matrix_table dense or indexed"),
    "dense or triplets from pandas": ([column(",0,1,2", "0,3,1,0.25", "1,1,2,0.5", "2,2,3,7.5")], "-matrix_table dense or indexed"),
    "the same without labels": ([column("0,1,2", "3,1,0.25", "1,2,0.5", "2,3,7.5")], "-matrix_table"),
    "the same with names": ([column("a,b,c", "3,1,0.25", "1,2,0.5", "2,3,7.5")], "-matrix_table"),
    "nodes without values": ([T, column("node", 1, 2, 3)], "does not tell which field is which"),
    "MATLAB view beyond its size": ([MATLAB_VIEW.replace("];", "4 1 1\n];")], "row 4 is out of range"),
    "two variables of Octave": (
        ["".join(f"# name: {n}\n# type: sparse matrix\n{triplets('{} {} {}')}\n\n" for n in "AB")],
        "second variable",
    ),
    "two tables": ([triplets("{} {} {}") + "% mass\n" + triplets("{} {} {}")], "line 9: a second table"),
    "a triangle without a symmetry": ([f"{BANNER} coordinate\n2 2 3\n1 1 2\n2 1 1\n2 2 2\n"], "names no symmetry"),
    "far too many entries": (
        [gzipped(T.replace("3 3 7", "3 3 100000000").encode() + random.Random(0).randbytes(10**6))],
        "far more than 3 by 3",
    ),
    "AMGX cut short": ([T.replace("\n", "\n%%AMGX rhs\n", 1) + column(3, 6, 15)], "wrong length"),
    "huge index": (["1 1 1\n2000000000 2000000000 2\n"], "entries leave most"),
    "prose": (["Dear colleague,\n" * 30], "none of the formats"),
    "Boeing cut short": ([RB[:-26]], "cut short"),
    "Boeing pointers": ([RB.replace(" 1 3 6 8", " 1 6 3 8")], "the pointers must rise"),
    "Boeing elements": ([RB.replace("rua", "rue")], "a sum of elements"),
    "Boeing without a point": ([RB.replace(" 4.0E+00", "      40")], "has no decimal point"),
    "hypre's second part": (["2 3 2 3\n2 2 1.0\n3 3 1.0\n"], "name the first part"),
    "view without a row": ([VIEW.replace("row 1", "row 2")], "expected row 1"),
    "view of a triangle": ([VIEW.replace("mpiaij", "mpisbaij")], "lower triangle"),
    "view with NaN": ([VIEW, VEC_VIEW.replace("15.", "nan.")], "is not a number"),
    "MATLAB view with a stray row": ([MATLAB_VIEW.replace("zzz = [", "4 1 1\nzzz = [")], "belongs before the values"),
    "MATLAB view with a second size": ([MATLAB_VIEW + "% Size = 2 2\n"], "belongs before the values"),
    "MATLAB view with a sparse row": ([MATLAB_VIEW.replace("];", "row 3: (7, 1.)\n];")], "expected two indices"),
    "MATLAB view cut short": ([MATLAB_VIEW.split("];")[0]], "cut short"),
    "doubles cut in half": ([binary(*MAT[:3], [4.1, 1.3, 2.7, 5.9, 1.1, 1.7, 3.3], scalars="double")[:-28]], "cut short"),
    "mat": ([b"MATLAB 5.0 MAT-file" + bytes(200)], "a MATLAB .mat file, which is not read. To convert it: python3"),
    "HDF5": ([b"\x89HDF\r\n\x1a\n" + bytes(200)], "an HDF5 file, which is not read. To convert it: python3"),
    "npy": ([T, b"\x93NUMPY\1\0"], "an .npy file of NumPy"),
}
REFUSED_ARCHIVES = {
    "npz": ([zipped({"indices.npy": b"\x93NUMPY\1\0"})], "sp.load_npz"),
    "xlsx": ([zipped({"[Content_Types].xml": "<?xml"})], "a spreadsheet"),
    "two matrices": ([tar({"K.mtx": T, "M.mtx": T})], "more than one matrix"),
    "no matrix": ([tar({"README": "no"})], "the archive has no matrix"),
    "bad member": ([tar({"t/t.mtx": T.replace("5.0", "five")})], "A.mtx (t/t.mtx), line 6: 'five'"),
    "short b": ([tar({"t/t_b.mtx": column(1, 2), "t/t.mtx": T})], "wrong length"),
    "link out of the archive": ([tar({"A.mtx": T, "b.mtx": (tarfile.SYMTYPE, "../b.mtx")})], "a link to ../b.mtx"),
    "b in an unknown compression": ([tar({"t/t.mtx": T, "t/t_b.mtx.lz4": b"\4\x22\x4d\x18 no"})], "(t/t_b.mtx.lz4)"),
    "beyond the limit of compression": (
        [lzma.compress(f"{BANNER} array real general\n5000 5000\n".encode() + b"0\n" * 10**5)],
        "expands beyond",
    ),
    "xz cut short": ([lzma.compress(T.encode())[:-20]], "cut short or damaged"),
    "tar.gz cut short": ([gzipped(tar({"t/t.mtx": T}))[:-4]], "cut short"),
}


@pytest.mark.parametrize("name", [*REFUSED, *(pytest.param(name, marks=archives) for name in REFUSED_ARCHIVES)])
def test_file_is_refused_with_its_cause(solve, name):
    files, message = (REFUSED | REFUSED_ARCHIVES)[name]
    done = solve(*files)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def endless(start, piece, pack=bz2.compress):
    """Streams may follow each other, so this stands for 100 GB."""
    return pack(start) + pack(piece * (10**6 // len(piece))) * 10**5


def member_header():
    info = tarfile.TarInfo("t/t_x.mtx")
    info.size = 8 * 10**9
    return info.tobuf()


ENDLESS = {
    "comments": lambda: endless(T.encode(), b"% no\n"),
    "one comment": lambda: endless(b"%", b"a"),
    "empty lines": lambda: endless(RB.encode(), b"\n"),
    "triplets": lambda: endless(b"1 1 1\n", b"1 1 1\n"),
    "view": lambda: endless(b"Vec Object:\n", b"a\n"),
    "promised entries": lambda: endless(f"{BANNER} coordinate real general\n3000 3000 400000000\n".encode(), b"1 1 1\n"),
    "binary": lambda: endless(struct.pack(">4i", 1211216, 20000, 20000, -1), bytes(8)),
    "member": lambda: endless(member_header(), bytes(8)),
}


@archives
@pytest.mark.needs("!sanitizer", "!debug")
@pytest.mark.parametrize("name", ENDLESS)
def test_endless_archive_is_refused_within_a_cap(shell, tmp_path, name):
    (tmp_path / "A").write_text(T)
    (tmp_path / "bomb").write_bytes(ENDLESS[name]())
    files = "A bomb" if name == "view" else "bomb"
    output = shell(
        f"ulimit -d 1000000; ulimit -t 60; OPENBLAS_NUM_THREADS=1 {{}} {files} 2>&1; echo status $?",
        BUILD / "bin/idrpack-solve",
        cwd=tmp_path,
    )
    assert re.search(r"bomb.*(expands|without a number).*\nstatus 2", output), output


@pytest.mark.packaging
@pytest.mark.needs("zlib")
def test_build_without_a_library_names_it(shell, tmp_path):
    (tmp_path / "A.xz").write_bytes(lzma.compress(T.encode()))
    (tmp_path / "A.gz").write_bytes(gzipped(T.encode()))
    (tmp_path / "A").write_text(T)
    for options, read, refused, library in [("", "A.gz", "A.xz", "libarchive"), ("ZLIB=no", "A", "A.gz", "zlib")]:
        settings = f"BUILD={tmp_path} STATIC={BUILD}/lib/libidrpack.a LIB_SOURCES= CFLAGS='-O0 -g0' LIBARCHIVE=no {options}"
        shell(f"make -s -C {ROOT} {settings} {tmp_path}/bin/idrpack-solve")
        assert f"built without {library}" in run(tmp_path / "bin/idrpack-solve", tmp_path / refused, check=False).stderr
        assert "CONVERGED" in run(tmp_path / "bin/idrpack-solve", tmp_path / read).stdout
    assert not re.search("libarchive|libz", shell("readelf -d {}", BUILD / "lib/libidrpack.so"))


def test_mutated_files_are_read_or_refused(tmp_path):
    """The sanitizers' build runs this too. For a longer run, call tests/programs/fuzz with more rounds."""
    seeds = [T, B, HB, binary(*MAT, *MAT, *VEC), binary(*MAT, *VEC, index="q", scalars="complex-single"), 'A.mtx "b 1.mtx" # c\n']
    seeds += [file for files in TEXTS.values() for file in files]
    seeds += [tar({"t/t.mtx": T, "t/t_b.mtx": B}), *(files[0] for files in ARCHIVES.values())] if "libarchive" in FEATURES else []
    for k, seed in enumerate(dict.fromkeys(seeds)):
        (tmp_path / f"seed{k}").write_bytes(seed if isinstance(seed, bytes) else seed.encode())
    output = run("tests/programs/fuzz", "-malloc_dump -rounds 20000 -folder", tmp_path).stdout
    read, refused = map(int, re.fullmatch(r"(\d+) read, (\d+) refused\n", output).groups())
    assert min(read, refused) > 1000
