# The recipe for rattler-build. docs/install.md says how to use it.
context:
  version: 0.5.0

recipe:
  name: idrpack
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0

outputs:
  - package:
      name: idrpack
    build:
      script: make -j"$CPU_COUNT" install PETSC_DIR="$PREFIX" PREFIX="$PREFIX" CC=mpicc FC=mpifort
    requirements:
      build:
        - ${{ compiler("c") }}
        - ${{ compiler("fortran") }}
        - ${{ stdlib("c") }}
        - gawk
        - make
        - pkg-config
      host:
        - libarchive
        - libblas
        - libiconv
        - liblapack
        - mpich
        - petsc ${{ petsc }}.* real_*
        - zlib
    tests:
      - files:
          source:
            - tutorials/minimal.c
        requirements:
          run:
            - c-compiler
            - pkg-config
        script:
          - mpicc tutorials/minimal.c $(pkg-config --cflags --libs idrpack) -o minimal
          - mpiexec -n 2 ./minimal -ksp_type mstab -ksp_error_if_not_converged -ksp_converged_reason
          - idrpack-solve --version

  - package:
      name: idrpack-python
    build:
      noarch: python
      script: mkdir -p "$SP_DIR/idrpack" && cp src/python/idrpack/__init__.py "$SP_DIR/idrpack"
    requirements:
      host:
        - python >=3.10
      run:
        - ${{ pin_subpackage("idrpack", exact=True) }}
        - petsc4py
        - python >=3.10
    tests:
      - files:
          source:
            - tutorials/recycling.py
        script:
          - mpiexec -n 2 python tutorials/recycling.py -ksp_error_if_not_converged

about:
  summary: The IDR family of Krylov solvers for PETSc
  # license: open. The owner of the project has not chosen one, and conda-forge takes no package without it.
