"""The rules of docs/architecture.md for the source tree."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from support.launch import BUILD, ROOT

SOURCE = ROOT / "src"
FILES = [path.relative_to(SOURCE) for path in SOURCE.rglob("*.[ch]")]


def assert_no_circle(edges):
    graph = defaultdict(set)
    for user, used in edges:
        if user != used:
            graph[user].add(used)
    assert list(TopologicalSorter(graph).static_order())


def test_folders_include_each_other_in_one_direction():
    assert_no_circle(
        (str(file.parent), name.rpartition("/")[0] or ".")
        for file in FILES
        for name in re.findall(r'#include "(.+)"', (SOURCE / file).read_text())
    )


@pytest.mark.needs("!sanitizer")
def test_files_call_each_other_in_one_direction(shell):
    objects = [BUILD / "obj/src" / file.with_suffix(".o") for file in FILES if file.suffix == ".c"]
    symbols = [line.split()[:3] for line in shell("nm -A -g -P" + " {}" * len(objects), *objects).splitlines()]
    owners = {name: file for file, name, kind in symbols if kind != "U"}
    assert_no_circle((file, owners[name]) for file, name, kind in symbols if kind == "U" and name in owners)


def test_files_and_folders_stay_small():
    assert [file for file in FILES if len((SOURCE / file).read_text().splitlines()) > 360] == []
    for folder in {file.parent for file in FILES}:
        assert len([file for file in FILES if file.parent == folder and file.suffix == ".c"]) <= 12, folder
