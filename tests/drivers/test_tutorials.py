"""Every tutorial, on a small grid."""

import re

import pytest

from support.launch import run

double = pytest.mark.needs("!single")


def residuals(output):
    return [float(number) for number in re.findall(r"relative residual (\S+)", output)]


def rows(output):
    return {line.split()[0]: line.split()[1:] for line in output.splitlines()[1:]}


@double
@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize(("name", "options"), [("minimal", ""), ("convection_diffusion", "-pc_type jacobi")])
def test_one_system_is_solved(name, options, ranks):
    assert residuals(run(f"tutorials/{name}", options, ranks=ranks).stdout)[0] <= 1e-5


@double
def test_idrstab_solves_all_seven_cases_and_bcgs_needs_supg():
    cases = [line.split() for line in run("tutorials/supg", "-n 47", ranks=2).stdout.splitlines()[1:]]
    assert len(cases) == 7
    assert all(case[-1].isdigit() for case in cases)
    assert cases[4][:3] == ["1e-04", "no", "fails"]
    assert "fails" not in cases[6]


@double
@pytest.mark.parametrize("options", ["", pytest.param("-blocks hypre", marks=pytest.mark.needs("hypre"))])
def test_idrs_beats_bcgs_on_the_step(options):
    table = rows(run("tutorials/step_flow", "-m 6", options, ranks=2).stdout)
    assert all(int(products) > 0 for products in table["idrstab"])
    assert table["bcgs"][2] == "fails" or int(table["idrs"][2]) < int(table["bcgs"][2])


@double
def test_time_steps_recycle_and_agree_with_gmres():
    table = rows(run("tutorials/time_stepping", "-n 24 -w 200", ranks=2).stdout)
    assert all(int(table["mstab"][step]) < 0.8 * int(table["idrstab"][step]) for step in (1, 2))
    assert float(table["mstab"][-1]) == pytest.approx(float(table["gmres"][-1]), rel=1e-5)


@double
def test_newton_and_time_steps_take_fewer_iterations_and_agree():
    outputs = [
        run("tutorials/radiation", f"-n 48 -ksp_type {name}", ranks=2).stdout.split() for name in ("idrstab", "mstab -ksp_mstab_deflate 20")
    ]
    (fresh, kept), temperatures = ([float(words[k]) for words in outputs] for k in (3, -1))
    assert kept <= 0.7 * fresh
    assert temperatures[0] == pytest.approx(temperatures[1], rel=1e-5)


@double
@pytest.mark.parametrize("ranks", [1, 2])
def test_sweep_keeps_factorizations_and_meets_the_tolerance(ranks):
    output = run("tutorials/sweep", "-n 60 -steps 40 -ksp_view", ranks=ranks).stdout
    made, saved = map(int, re.findall(r"(\d+) made, (\d+) saved", output)[-1])
    assert made + saved == 40
    assert made <= 10
    assert len(residuals(output)) >= 2
    assert max(residuals(output)) <= 1.05e-8


@double
def test_sources_together_take_fewer_iterations():
    lines = run("tutorials/helmholtz", "-n 48 -k 12 -sources 12", ranks=2).stdout.splitlines()
    together, alone = (int(re.search(r"(\d+) applications", line)[1]) for line in lines)
    assert together <= 0.6 * alone
    assert all(float(line.split()[-1]) <= 12**0.5 * 1e-7 for line in lines)


@pytest.mark.needs("!single")
def test_sweep_predicts_each_source():
    late = []
    for options in ("", "-ksp_mstab_history 0"):
        lines = run("tutorials/helmholtz", "-n 32 -k 12 -sources 4 -sweep 20 -pc_type redundant", options, ranks=2).stdout.splitlines()
        late.append(sum(int(re.search(r"at most (\d+)", line)[1]) for line in lines[-10:]))
        assert all(float(line.split()[-1]) <= 2.1e-7 for line in lines)
    assert late[0] <= 0.8 * late[1]


@pytest.mark.needs("fortran", "!single")
def test_fortran_module_reaches_the_solver():
    output = run("tutorials/fortran", ranks=2).stdout
    assert output.startswith("kappa 0.00, verify T")
    assert re.findall(r"recycled (\w) from level (\d)", output)[0] == ("F", "0")
    assert re.search(r"recycled T from level [1-9]", output)
    assert "block T, last column" in output
    assert max(residuals(output)) <= 1e-5
