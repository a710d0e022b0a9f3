"""What idrpack-solve writes, and what it says when it cannot."""

import os
import signal
import subprocess
import time

import pytest

from support.launch import BUILD
from support.samples import BANNER, T, column

pytestmark = pytest.mark.files

SOLVE = BUILD / "bin/idrpack-solve"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "A").write_text(T)
    return tmp_path


@pytest.mark.parametrize("output", ["/dev/stdout >>log", "/dev/stderr 2>>log", "/dev/fd/7 7>>log"])
def test_open_file_is_appended_to(shell, folder, output):
    (folder / "log").write_text("precious\n")
    shell(f"{{}} A -o {output}", SOLVE, cwd=folder)
    text = (folder / "log").read_text()
    assert text.startswith("precious\n")
    assert text.split(f"{BANNER} array ")[1].count("\n") == 5


@pytest.mark.parametrize("arguments", ["A >/dev/full", "A -o /dev/full", "--help >/dev/full", "--version >/dev/full"])
def test_full_device_is_an_error(shell, folder, arguments):
    assert "cannot write it" in (output := shell(f"{{}} 2>&1 {arguments}; echo status $?", SOLVE, cwd=folder))
    assert output.endswith("status 2\n")


def test_signal_during_the_write_leaves_no_file(folder):
    """The program is stopped while its temporary file exists, so the signal finds it there."""
    (folder / "A").write_text(column(*(f"{k} {k} 3.0" for k in range(20000))))
    (folder / "b").write_text(f"{BANNER} coordinate real general\n20000 100 1\n1 1 1\n")
    (folder / "x").write_text("precious")
    with subprocess.Popen([SOLVE, *"A b -o x -ksp_type preonly -pc_type jacobi".split()], cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            process.send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            if any(path.stat().st_size for path in folder.glob("x.*")):
                process.terminate()
            process.send_signal(signal.SIGCONT)
            time.sleep(0.005)
    assert process.returncode == -signal.SIGTERM
    assert sorted(path.name for path in folder.iterdir()) == ["A", "b", "x"]
    assert (folder / "x").read_text() == "precious"


def test_invented_b_is_noted(solve):
    assert "b is invented" in solve(T).stderr


@pytest.mark.needs("!sanitizer", "!debug")
def test_lack_of_memory_is_named(shell, folder):
    (folder / "A").write_text(column(*(f"{k} {k} {k + 1}.5" for k in range(30000))))
    command = "ulimit -d 1000000; OPENBLAS_NUM_THREADS=1 {} A -mat_type dense 2>&1; echo status $?"
    output = shell(command, SOLVE, cwd=folder)
    assert "out of memory" in output
    assert output.endswith("status 2\n")
