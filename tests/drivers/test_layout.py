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


# From the bottom up. A folder may include itself and those before it.
LAYERS = [
    ".",
    "device",
    "dense",
    "kernels",
    "vectors",
    "operator",
    "run",
    "recurrence",
    "solve",
    "recycling",
    "deflation",
    "prediction",
    "reuse",
    "sequence",
    "multirhs",
    "ksp",
    "methods",
    "plugin",
    "cli",
]


def includes(file):
    return re.findall(r'#include ["<](.+)[">]', (SOURCE / file).read_text())


def layer(path):
    return LAYERS.index(str(path).split("/")[0] if "/" in str(path) else ".")


def test_each_layer_includes_only_those_below_it():
    assert [(file, name) for file in FILES for name in includes(file) if (SOURCE / name).is_file() and layer(name) > layer(file)] == []


def test_parts_round_the_solve_do_not_know_of_each_other():
    parts = {"recycling", "deflation", "prediction", "reuse"}
    uses = [(file, name) for file in FILES if file.parts[0] in parts for name in includes(file)]
    assert [(file, name) for file, name in uses if name.split("/")[0] in parts - {file.parts[0]}] == []


def test_two_files_include_private_headers():
    """petscimpl.h has the macros that check arguments."""
    users = {str(file) for file in FILES for name in includes(file) if re.search(r"private/(?!petscimpl)\w+impl", name)}
    assert users == {"compat.h", "vectors/private.c"}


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
