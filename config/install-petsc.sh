#!/bin/sh
# Installs the PETSc of Debian or Ubuntu, which has HYPRE, with an optimised BLAS and what the tests need.
# With --all it adds the other builds of PETSc and the tools for make test-all and make lint, except ruff and mypy.
set -eu
# shellcheck source=config/apt.sh
. "$(dirname "$0")/apt.sh"

apt_install build-essential gfortran pkg-config zlib1g-dev libarchive-dev libopenblas-serial-dev libpetsc-real-dev python3-pytest python3-pytest-xdist
release=$(dpkg-query -W -f '${Version}' libpetsc-real-dev | cut -d . -f 1,2)
apt_install "libpetsc$release-dev-examples" || echo "Without PETSc's examples, the tests that use them are skipped." >&2
[ "${1:-}" = --all ] || exit 0
apt_install libpetsc-complex-dev libpetsc64-real-dev "libpetsc-real$release-dbg" python3-petsc4py python3-petsc4py-real python3-petsc4py-complex python3-matplotlib python3-venv \
  libslepc-real-dev "libslepc$release-dev-examples" cmake ninja-build git time zstd clang-format clang-tidy shellcheck
