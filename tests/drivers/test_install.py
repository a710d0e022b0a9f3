"""As a new user: install from a tarball and from a clone, delete the source, and build programs against what is left."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from support.launch import BUILD, FEATURES, ROOT, TYPES

pytestmark = [pytest.mark.xdist_group("install"), pytest.mark.packaging, pytest.mark.needs("!single", "!sanitizer")]
LANGUAGES = {"C": ("minimal.c", "main.c", "c"), "CXX": ("minimal.c", "main.cxx", "cxx"), "Fortran": ("fortran.F90", "main.F90", "f")}
MAKE = "env -u BUILD -u MAKEFLAGS make -j2"


def require(tool):
    if not shutil.which(tool):
        pytest.skip(f"needs {tool}")


@pytest.fixture(scope="module", params=["tarball", pytest.param("clone", marks=pytest.mark.full)])
def prefix(request, shell, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "tarball":
        shell(f"make -C {ROOT} dist BUILD={folder} && tar xf idrpack-*.tar.gz && mv idrpack-*/ source", cwd=folder)
    elif (ROOT / ".git").exists():
        shell(f"git clone -q {ROOT} source", cwd=folder)
    else:
        pytest.skip("needs a git checkout")
    recipe = re.search(r"```sh\n(.*?)```", (ROOT / "docs/install.md").read_text(), re.DOTALL)[1]
    recipe = recipe.replace("/path/to/petsc", os.environ["PETSC_PREFIX"]).replace("arch-name", "")
    others = [pc.parent for pc in Path("/usr/lib/petscdir").glob("petsc3*/*-complex/lib/pkgconfig/PETSc.pc")]
    alone = f"unset BUILD PETSC_DIR PETSC_ARCH; export MAKEFLAGS=-j2 HOME={folder}/home"
    if others:  # what pkg-config finds is then not the PETSc that the recipe names
        alone += f" PKG_CONFIG_PATH={others[0]}"
    shell(f"set -e; {alone}\n{recipe}", cwd=folder / "source")
    if others:
        mixed = shell(f"{alone}; PETSC_DIR={others[0].parents[1]} make -n install 2>&1 || :", cwd=folder / "source")
        (folder / "mixed.log").write_text(mixed)
    shell(f"{MAKE} -C source install PREFIX={folder}/prefix DESTDIR={folder}/stage && mv stage{folder}/prefix prefix", cwd=folder)
    shell(f"{MAKE} -C source install PREFIX={folder}/undone && {MAKE} -C source uninstall PREFIX={folder}/undone", cwd=folder)
    shutil.rmtree(folder / "source")
    return folder / "prefix"


@pytest.fixture(params=LANGUAGES)
def language(request, tmp_path):
    if request.param == "Fortran" and "fortran" not in FEATURES:
        pytest.skip("needs Fortran")
    tutorial, source, _ = LANGUAGES[request.param]
    shutil.copy(ROOT / "tutorials" / tutorial, tmp_path / source)
    return request.param


def assert_solved(output):
    assert max(float(number) for number in re.findall(r"relative residual (\S+)", output)) <= 1e-5


@pytest.mark.needs("!complex")
def test_first_recipe_of_the_manual_keeps_to_its_petsc(shell, prefix):
    if not (prefix.parent / "mixed.log").exists():
        pytest.skip("needs the distribution's complex PETSc as a second one")
    needed = [
        re.findall(r"NEEDED +(libpetsc\S+)", shell("objdump -p {}/lib/libidrpack.so", at)) for at in (prefix.parent / "home/.local", BUILD)
    ]
    assert needed[0] == needed[1] != []
    assert "Give PETSC_DIR on the command line" in (prefix.parent / "mixed.log").read_text()


def test_uninstall_leaves_no_file(prefix):
    assert [path for path in (prefix.parent / "undone").rglob("*") if not path.is_dir()] == []


def test_program_and_its_manual_are_installed(shell, prefix):
    assert shell(f"{prefix}/bin/idrpack-solve --version").startswith("idrpack-solve")
    assert (prefix / "share/man/man1/idrpack-solve.1").exists()
    assert re.search(r"SONAME +libidrpack\.so\.\d+\n", shell(f"objdump -p {prefix}/lib/libidrpack.so"))


def test_pkg_config(shell, prefix, language, tmp_path):
    require("pkg-config")
    _, source, compiler = LANGUAGES[language]
    config = f"PKG_CONFIG_PATH={prefix}/lib/pkgconfig pkg-config idrpack"
    flags = "-ffree-line-length-none" if language == "Fortran" else ""
    shell(f"$({config} --variable={compiler}compiler) {flags} {source} $({config} --cflags --libs) -o main", cwd=tmp_path)
    assert_solved(shell("./main", cwd=tmp_path))


def test_cmake(shell, prefix, language, tmp_path):
    require("cmake")
    require("ninja")
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.16)\nproject(user {language})\nfind_package(idrpack 0.1 REQUIRED)\n"
        f"add_executable(main {LANGUAGES[language][1]})\ntarget_link_libraries(main idrpack::idrpack)\n"
    )
    fortran = "FC=gfortran FFLAGS=-ffree-line-length-none"  # CMake would take the system's f95, which cannot read the modules of conda's
    shell(f"{fortran} cmake -G Ninja -B out -DCMAKE_PREFIX_PATH={prefix} && cmake --build out", cwd=tmp_path)
    assert_solved(shell("out/main", cwd=tmp_path))


# petsc4py 3.18 reaches KSPMatSolve() only through a PC of type ksp.
COLUMNS = """
import idrpack
from petsc4py import PETSc

A = PETSc.Mat().createAIJ([200, 200], nnz=3)
for i in range(*A.getOwnershipRange()):
    A[i, i], A[i, (i + 1) % 200], A[i, (i - 1) % 200] = 1.9, -0.98, -1.02
A.assemble()
pc = PETSc.PC().create()
pc.setType("ksp")
pc.setOperators(A)
ksp = pc.getKSP()
ksp.setType("idrstab")
PETSc.Options()["ksp_ksp_idrstab_block"] = True
ksp.setFromOptions()
ksp.setTolerances(rtol=1e-8)
ksp.getPC().setType("none")
B = PETSc.Mat().createDense([200, 8]).setUp()
B.setRandom()
X = B.duplicate()
pc.matApply(B, X)
ksp.view()
PETSc.Sys.Print(f"relative residual {(B - A.matMult(X)).norm() / B.norm():.1e}")
"""


@pytest.mark.parametrize("source", [pytest.param("checkout", marks=pytest.mark.full), "git URL"])
def test_pip_builds_against_the_petsc_of_petsc4py(shell, tmp_path, source):
    if subprocess.run([sys.executable, "-c", "import ensurepip; from petsc4py import PETSc"], capture_output=True).returncode:
        pytest.skip("needs petsc4py for this PETSc, and venv")
    if source == "git URL" and not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    shell(f"{sys.executable} -m venv --system-site-packages {tmp_path}/env")
    shell(f"{tmp_path}/env/bin/pip install --no-index --no-cache-dir {ROOT if source == 'checkout' else f'git+file://{ROOT}'}")
    output = shell(f"$MPIEXEC -n 2 {tmp_path}/env/bin/python {ROOT}/tutorials/recycling.py")
    first, second, _ = map(int, re.findall(r"(\d+) iterations", output))
    assert second < first / 2
    assert_solved(output)
    (tmp_path / "columns.py").write_text(COLUMNS)
    output = shell(f"$MPIEXEC -n 2 {tmp_path}/env/bin/python {tmp_path}/columns.py")
    assert "8 columns together" in output
    assert_solved(output)


def test_make_check_solves_with_every_type_and_notices_a_failure(shell):
    command = f"make -s -C {ROOT} BUILD={BUILD} check"
    assert re.findall(r"^(\w+): relative residual", shell(command), re.MULTILINE) == TYPES
    assert "failed" in shell(f"PETSC_OPTIONS='-ksp_max_it 1' {command} 2>&1 || echo failed")


def test_recipe_has_the_version_of_the_header():
    version = ".".join(re.findall(r"#define IDRPACK_VERSION_\w+ +(\d+)", (ROOT / "include/idrpack.h").read_text()))
    assert f"version: {version}\n" in (ROOT / "config/conda/recipe.yaml").read_text()


@pytest.mark.parametrize("folder", ["/x/my apps", "~nobody/x", "/x/a&b"])
def test_prefix_that_tools_cannot_quote_is_refused(shell, folder):
    assert "Cannot install into" in shell("make -n -C {} BUILD={} install PREFIX={} 2>&1 || :", ROOT, BUILD, folder)


def test_prefix_may_begin_with_a_tilde(shell, tmp_path):
    shell("HOME={} make -C {} BUILD={} install 'PREFIX=~/x'", tmp_path, ROOT, BUILD)
    assert f"prefix={tmp_path}/x\n" in (tmp_path / "x/lib/pkgconfig/idrpack.pc").read_text()


def test_sdist_is_valid_in_a_path_with_a_blank(shell, tmp_path):
    source = tmp_path / "my source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*cache", ".git", "build"))
    script = "import sys; sys.path[0] = 'config'; import wheel_backend; wheel_backend.build_sdist('../my dist')"
    shell("{} -c {}", sys.executable, script, cwd=source)
    with tarfile.open(next((tmp_path / "my dist").iterdir())) as archive:
        (top,) = {name.split("/")[0] for name in archive.getnames()}
        assert archive.extractfile(f"{top}/PKG-INFO").read().startswith(b"Metadata-Version: 2.2\nName: idrpack\n")
        assert f"{top}/pyproject.toml" in archive.getnames()


def test_make_without_petsc_names_the_script_and_installs_nothing(tmp_path):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PETSC_", "PKG_CONFIG"))}
    environment |= {"PKG_CONFIG_LIBDIR": str(tmp_path), "PATH": os.defpath}  # conda's pkg-config always looks in its own environment
    done = subprocess.run(["make", "-C", ROOT, f"BUILD={tmp_path}"], env=environment, capture_output=True, text=True)
    assert done.returncode != 0
    assert "config/install-petsc.sh" in done.stderr
    assert list(Path(tmp_path).iterdir()) == []
