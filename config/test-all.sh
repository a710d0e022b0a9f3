#!/bin/sh
# Runs the test suite on several builds of PETSc, each in a folder of its own under BUILD, and sums the results.
#
#   config/test-all.sh [configuration ...]
#
# The default is: real avx2 complex int64 debug sanitizers reference. There are also: cuda viennacl single middle clang aarch64.
# real runs every test. The others run those that their build can make fail, and FULL=1 has them run all.
# The tests of counts meet several roundings: real takes the widest registers, avx2 those of 256 bits, and int64 those of 128 with an older OpenBLAS kernel.
# The source builds run one test at a time, since ranks of the distribution's MPICH cannot share a core.
set -eu
cd "$(dirname "$0")/.."
unset PETSC_DIR PETSC_ARCH MAKEFLAGS MAKELEVEL
build=${BUILD:-build}
[ $# -gt 0 ] || set -- real avx2 complex int64 debug sanitizers reference
case $(uname -m) in x86_64) older_kernel=Nehalem ;; *) older_kernel=ARMV8 ;; esac

# The folder of one of the distribution's builds
debian() {
  find /usr/lib/petscdir -maxdepth 2 -path "*/$1/*-$2" | sort | tail -n 1
}

run_suite() {
  name=$1
  markers='not packaging and not figures and not files' tests=
  case $name in
    real) markers= && set -- LAYOUTS='1 2 3 plain emulated1 emulated2 emulated3' PETSC_DIR="$(debian 'petsc3.*' real)" ;;
    avx2) markers='figures' && set -- SIMD_BITS=256 PETSC_DIR="$(debian 'petsc3.*' real)" ;;
    complex) markers='not packaging' && set -- LAYOUTS='1 3 emulated2' PETSC_DIR="$(debian 'petsc3.*' complex)" ;;
    int64) markers='not packaging' && set -- LAYOUTS='2' SIMD_BITS=128 OPENBLAS_CORETYPE="$older_kernel" PETSC_DIR="$(debian 'petsc64-*' real)" ;;
    debug) set -- LAYOUTS='plain' PETSC_DIR="$(debian 'petsc3.*' real-debug)" ;;
    sanitizers) markers='not packaging' && set -- LAYOUTS='1 emulated1' PETSC_DIR="$(debian 'petsc3.*' real)" CFLAGS='-fsanitize=address,undefined -fno-sanitize-recover=all' ;;
    clang) set -- PETSC_DIR="$(debian 'petsc3.*' real)" OMPI_CC=clang ;;
    reference) markers='not figures' && petsc=$(config/conda-petsc.sh) && set -- LAYOUTS='1 3 plain' SIMD_BITS=128 PETSC_DIR="$petsc" PATH="$petsc/bin:$PATH" || return ;;
    viennacl | single | middle) markers='not packaging and not figures' && petsc=$(config/build-petsc.sh "$name") && set -- WORKERS=0 PETSC_DIR="$petsc" || return ;;
    cuda)
      layouts='1 device'
      nvidia-smi -L 2>/dev/null || { layouts='1 emulated1' && echo 'There is no GPU, so the CUDA back end is compiled and linked, and the tests run on host vectors.'; }
      markers='' tests='test_behaviour or test_program_ends or stay_on_the_device or (test_random_programs and 1)'
      petsc=$(config/build-petsc.sh cuda) && set -- LAYOUTS="$layouts" PETSC_DIR="$petsc" || return ;;
    aarch64) config/test-aarch64.sh "$build/$name"; return ;;
    *) echo "No configuration is called $name." && return 2 ;;
  esac
  if [ -n "${FULL:-}" ]; then
    case $name in real | reference) markers= ;; *) markers='not packaging' ;; esac
  fi
  env "$@" make --no-print-directory test BUILD="$build/$name" TESTS="-m '$markers' -k '$tests'"
}

config/install-petsc.sh --all
mkdir -p "$build"
passed=0 failed=0
for configuration in "$@"; do
  echo "== $configuration"
  log=$build/$configuration.log
  { run_suite "$configuration" 2>&1 || echo "The suite did not pass."; } | tee "$log"
  counts=$(sed -n 's/^\([0-9]*\) passed, \([0-9]*\) failed$/\1 \2/p' "$log" | tail -n 1)
  counts=${counts:-0 1}
  passed=$((passed + ${counts% *})) failed=$((failed + ${counts#* }))
  if [ "${counts#* }" -eq 0 ] && grep -q '^The suite did not pass' "$log"; then failed=$((failed + 1)); fi
done
echo "== all"
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
