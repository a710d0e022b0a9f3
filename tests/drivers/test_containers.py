"""Damage to an archive or a compressed file never gives another system."""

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


def trimmed(archive):
    """Without the padding after its end mark"""
    return archive[: (len(archive.rstrip(b"\0")) // 512 + 3) * 512]


def in_two_streams(pack):
    archive = tar(MEMBERS)
    return pack(archive[:1024]) + pack(archive[1024:])


# A tar has checksums for its headers alone, so its members bring their own.
CONTAINERS = {
    "tar": lambda: trimmed(tar({"t/t.mtx.gz": gzipped(T.encode()), "t/t_b.mtx.gz": gzipped(B.encode())})),
    "tar.gz": lambda: in_two_streams(gzipped),
    "tar.bz2": lambda: in_two_streams(lambda data: bz2.compress(data, 1)),
    "tar.xz": lambda: lzma.compress(tar(MEMBERS), preset=0),
    "tar.zst": lambda: packed_by("zstd", tar(MEMBERS) + bytes(200000)),
    "zip": lambda: zipped(MEMBERS),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_any_flipped_bit_or_cut_gives_a_refusal_or_the_same_system(solution, tmp_path, name):
    (tmp_path / "seed0").write_bytes(content := CONTAINERS[name]())
    assert solution(content) == [1, 2, 3]
    output = run("tests/programs/fuzz", "-malloc_dump -rounds 0 -damage -folder", tmp_path).stdout
    assert int(re.fullmatch(r"\d+ read, (\d+) refused\n", output)[1]) > 3 * len(content)


@pytest.mark.parametrize("command", ["zstd", "pzstd"])
def test_zstandard_is_read_alone_and_as_a_member(solution, command):
    matrix, b = (packed_by(command, text.encode()) for text in (T, B))
    assert solution(matrix, b) == [1, 2, 3]
    assert solution(tar({"t/t.mtx.zst": matrix, "t/t_b.mtx.zst": b})) == [1, 2, 3]


def test_archive_may_be_longer_than_the_buffers(solution):
    noise = random.Random(0).randbytes(200000)
    for pack in (tar, zipped):
        assert solution(pack({"t/t_noise.bin": noise, **MEMBERS} | {f"t/t_{'long' * 20}{k}.txt": "no" for k in range(1500)})) == [1, 2, 3]
