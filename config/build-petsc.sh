#!/bin/sh
# Builds a PETSc into a cache folder outside the checkout, and prints the PETSC_DIR to use.
#
#   config/build-petsc.sh viennacl | single | middle | cuda
#
#   viennacl   PETSc 3.26 with ViennaCL on its host back end
#   single     PETSc 3.26 in single precision
#   middle     PETSc 3.22, a release between the oldest and the newest supported
#   cuda       PETSc 3.26 with CUDA and without MPI. It needs nvcc, and no GPU. CUDA_ARCH gives the card, and is 90 by default.
#
# None has HYPRE; config/conda-petsc.sh gives a current PETSc that does. IDRPACK_CACHE moves the cache from ~/.cache/idrpack.
set -eu
config=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=config/apt.sh
. "$config/apt.sh"
unset PETSC_DIR PETSC_ARCH MAKEFLAGS MAKELEVEL

stack=${1:-}
cache=${IDRPACK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/idrpack}
case $stack in
  viennacl) version=3.26.2 && set -- --with-fc=0 --with-viennacl-include=/usr/include --with-viennacl-lib= ;;
  single) version=3.26.2 && set -- --with-fc=0 --with-precision=single ;;
  middle) version=3.22.5 && set -- --with-fc=0 ;;
  cuda) version=3.26.2 && set -- --with-fc=0 --with-cuda --with-cuda-arch="${CUDA_ARCH:-90}" CUDAOPTFLAGS=-O2 ;;
  *) echo "usage: $0 viennacl | single | middle | cuda" >&2 && exit 2 ;;
esac
case $stack in
  cuda) set -- --with-mpi=0 "$@" ;;
  *) set -- --with-cc=mpicc.mpich --with-cxx=mpicxx.mpich --with-mpiexec=mpiexec.mpich "$@" ;;
esac
prefix=$cache/petsc-$version-$stack
work=$prefix.build

build() {
  apt_install build-essential gfortran mpich libmpich-dev libopenblas-serial-dev libviennacl-dev python3 python3-pip
  rm -rf "$work" "$prefix"
  mkdir -p "$work"
  cd "$work"
  python3 -m pip download --no-deps --no-binary petsc "petsc==$version"
  tar xf "petsc-$version.tar.gz"
  cd "petsc-$version"
  python3 ./configure --prefix="$prefix" --with-debugging=0 --with-x=0 COPTFLAGS=-O2 CXXOPTFLAGS=-O2 FOPTFLAGS=-O1 "$@"
  make MAKE_NP="$(nproc)" all
  make install
  cd /
  rm -rf "$work"
  touch "$prefix/.complete"
}

if [ ! -e "$prefix/.complete" ]; then
  mkdir -p "$cache"
  echo "Building PETSc $version ($stack); the log is $prefix.log" >&2
  trap '[ -e "$prefix/.complete" ] || tail -n 40 "$prefix.log" >&2' EXIT
  (build "$@") >"$prefix.log" 2>&1
fi
echo "$prefix"
