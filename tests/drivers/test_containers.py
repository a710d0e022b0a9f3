"""Damage to data that has a checksum never gives another system."""

import bz2
import lzma
import random
import re
import shutil
import subprocess

import pytest

from support.launch import run
from support.samples import B, T, gzipped, tar, zipped

pytestmark = [pytest.mark.files, pytest.mark.needs("libarchive")]

MEMBERS = {"t/t.mtx": T, "t/t_b.mtx": B}


def packed_by(command, data):
    if not shutil.which(command):
        pytest.skip(f"needs {command}")
    return subprocess.run([command, "-c"], input=data, capture_output=True, check=True).stdout


CONTAINERS = {
    "tar.gz": lambda: gzipped(tar(MEMBERS)),
    "tar.bz2": lambda: bz2.compress(tar(MEMBERS), 1),
    "tar.xz": lambda: lzma.compress(tar(MEMBERS), preset=0),
    "tar.zst": lambda: packed_by("zstd", tar(MEMBERS)),
    "zip": lambda: zipped({"A.mtx": T.replace("\n", "\n%%AMGX rhs\n", 1) + "6\n15\n11\n"}),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_any_flipped_bit_or_cut_gives_a_refusal_or_the_same_system(solution, tmp_path, name):
    (tmp_path / "seed0").write_bytes(content := CONTAINERS[name]())
    assert solution(content) == [1, 2, 3]
    output = run("tests/programs/fuzz", "-malloc_dump -rounds 0 -damage -folder", tmp_path).stdout
    assert int(re.fullmatch(r"\d+ read, (\d+) refused\n", output)[1]) > 2 * len(content)


@pytest.mark.parametrize("command", ["zstd", "pzstd"])
def test_zstandard_is_read_alone_and_as_a_member(solution, command):
    matrix, b = (packed_by(command, text.encode()) for text in (T, B))
    assert solution(matrix, b) == [1, 2, 3]
    assert solution(tar({"t/t.mtx.zst": matrix, "t/t_b.mtx.zst": b})) == [1, 2, 3]


def test_archive_may_be_longer_than_the_buffers(solution):
    noise = random.Random(0).randbytes(200000)
    for pack in (tar, zipped):
        assert solution(pack({"t/t_noise.bin": noise, **MEMBERS} | {f"t/t_{'long' * 20}{k}.txt": "no" for k in range(1500)})) == [1, 2, 3]
