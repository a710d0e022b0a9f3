"""Harwell-Boeing files whose numbers gfortran has written."""

import shutil

import pytest

from support.samples import boeing

pytestmark = [pytest.mark.files, pytest.mark.xdist_group("gfortran")]

# Reads two formats, and writes with them [40 -1 0; 2 50 -1; 0 1 -3] by columns, and its product with (1, 2, 3).
WRITER = """
character(40) :: integers, reals
read (*, '(A)') integers, reals
write (*, integers) 1, 3, 6, 8
write (*, integers) 1, 2, 1, 2, 3, 2, 3
write (*, reals) 40d0, 2d0, -1d0, 50d0, 1d0, -1d0, -3d0
write (*, reals) 38d0, 99d0, -7d0
end
"""
INTEGERS = ["(16I5)", "(10(1X,I7))", "(3I1)", "(SP,3I2)", "(2(I1,I2.2))", "(5(I0,1X))", "(I3,2(I1))", "( 4 I 2 )"]
REALS = [
    "(4E20.12)",
    "(4(1PF20.12))",
    "(4(1X,E19.12))",
    "(SP,3E11.4)",
    "(2P,3E20.12)",
    "(2P4F10.2)",
    "(-1P,4F9.4)",
    "(1P,4D10.3)",
    "(1P,4G20.12)",
    "(1P,3ES11.3E3)",
    "(3EN12.3)",
    "(F7.1,1P,F7.1)",
    "(1PF7.1,0P,2(F5.1))",
    "(T3,F5.1,TR2,F5.1)",
    "(2(2(F5.1),2X))",
    "(4(G0,1X))",
]


@pytest.fixture(scope="module")
def writer(shell, tmp_path_factory):
    if not shutil.which("gfortran"):
        pytest.skip("needs gfortran")
    folder = tmp_path_factory.mktemp("writer")
    (folder / "writer.f90").write_text(WRITER)
    shell("gfortran writer.f90 -o writer", cwd=folder)
    return folder / "writer"


@pytest.mark.parametrize(("integers", "reals"), list(zip(2 * INTEGERS, REALS, strict=True)))
def test_what_gfortran_writes_is_read(shell, solution, writer, integers, reals):
    lines = shell("printf '%s\\n' {} {} | {}", integers, reals, writer).splitlines()
    assert solution(boeing("RUA", (3, 3, 7), [integers, integers, reals, reals], *lines, sides=f"{'F':14}{1:14}{0:14}")) == [1, 2, 3]


@pytest.mark.parametrize("reals", ["(4A8)", "(2E8.1/2E8.1)", "(4E8.1", "(1P)", "(999(999(999(1X))))", "(0E8.1)"])
def test_other_format_is_refused(solve, reals):
    done = solve(boeing("RUA", (1, 1, 1), ["(2I2)", "(1I2)", reals], " 1 2", " 1", " 1.0E+00"))
    assert done.returncode == 2
    assert "is not understood" in done.stderr
