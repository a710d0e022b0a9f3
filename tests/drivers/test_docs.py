"""The manual says what the programs do."""

import re
import sys

import pytest

from support.launch import BUILD, MPIEXEC, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HEADER = (ROOT / "include/idrpack.h").read_text()


def value(text):
    return text.lower() if text.isalpha() else float(text)


def documented_options():
    table = [line for line in (ROOT / "docs/options.md").read_text().splitlines() if line.startswith("|")]
    head, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table)
    return {
        ksp_type: {row[0]: value(row[column]) for row in rows if len(row) == len(head) and row[column]}
        for column, ksp_type in enumerate(head[1:-1], 1)
    }


def test_options_page_has_every_type():
    assert set(documented_options()) == set(re.findall(r'#define KSP(?!GUESS)\w+ +"(\w+)"', HEADER))


@pytest.mark.parametrize("ksp_type", documented_options())
def test_options_page_and_header_match_help(ksp_type):
    output = run("tutorials/minimal", f"-ksp_type {ksp_type} -help").stdout
    shown = re.findall(rf"-ksp_{ksp_type}_(\w+):? <(?:now )?([\w.-]+).*\((KSP\w+)\)", output)
    assert {name: value(default) for name, default, _ in shown} == documented_options()[ksp_type]
    for name, _, function in shown:
        page = re.search(rf"{function}, [^@]*`(\w+)`[^@]*-ksp_{ksp_type}_{name} @", HEADER)[1]
        assert f"\n  {page} - " in HEADER


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


@pytest.mark.packaging
@pytest.mark.needs("hypre", "!sanitizer")
def test_readme_commands_run(shell, tmp_path):
    """All but the tests themselves, as they stand."""
    pytest.importorskip("matplotlib")
    (tmp_path / "build").symlink_to(BUILD)
    lines = "".join(re.findall(r"```sh\n(.*?)```", PAGES[0].read_text(), re.DOTALL)).splitlines()
    output = ""
    for line in (line for line in lines if not line.startswith("make test")):
        line = re.sub("^make", f"make -C {ROOT} BUILD={BUILD}", line).replace("mpiexec", " ".join(MPIEXEC))
        line = line.replace("build/bin/idrpack-plot", f"{sys.executable} build/bin/idrpack-plot")
        output += shell(f"export HOME={tmp_path}; {line}", cwd=tmp_path)
    assert len(re.findall(r"idrstab +\d+ +\S+e-(?:09|1\d) .*CONVERGED", output)) == 2
    assert "system 1: CONVERGED" in output
    assert "system 10: CONVERGED" in output
    assert (tmp_path / "history.png").read_bytes().startswith(b"\x89PNG")
