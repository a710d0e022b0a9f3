# The demo, tests, benchmarks and linters.

TEST_SUPPORT  := $(call objects,$(wildcard tests/support/*.c) $(filter-out src/cli/main.c,$(CLI_SOURCES)))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/suites/*.c tests/programs/*.c tests/bench/*.c tutorials/*.c)) $(if $(FORTRAN),$(BUILD)/tutorials/fortran)
INTERPRETER   := $(BUILD)/tests/generator/interpreter
MEASURE       := $(BUILD)/tests/programs/measure

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(STATIC)
	$(call say,LD) $(LINK) $^ $(CLI_LIBS) -o $@

# It loads the library as a program that has not been recompiled does, so it can test any release.
$(INTERPRETER): $(call objects,$(wildcard tests/generator/*.c) $(addprefix tests/support/,problems.c sequences.c yield.c) $(filter-out src/cli/main.c src/cli/solve.c,$(CLI_SOURCES)))
	$(call say,LD) $(LINK) $^ $(CLI_LIBS) -o $@

$(BUILD)/obj/tests/bench/passes.o: EXTRA_CFLAGS = $(call accepted,-O3)

$(BUILD)/tests/bench/outside: tests/bench/outside.cxx $(TEST_SUPPORT) $(STATIC)
	$(call say,CXX) $(PETSC_CXX) -O3 -march=native -DNDEBUG -Iinclude -Isrc -isystem /usr/include/eigen3 -isystem /usr/include/trilinos $(PETSC_CPPFLAGS) $^ \
	  $(CLI_LIBS) $(addprefix -ltrilinos_,belosepetra belos epetra teuchosnumerics teuchoscomm teuchosparameterlist teuchoscore) -o $@

programs: all $(TEST_PROGRAMS) $(INTERPRETER)

# What the Python scripts know of this build. MPI leaks at exit, so -malloc_dump looks for leaks in place of the sanitizer.
RUN_PYTHON = env BUILD='$(abspath $(BUILD))' MATRICES='$(MATRICES)' MPIEXEC='$(MPIEXEC)' PYTHONPATH="$(CURDIR)/tests$${PYTHONPATH:+:$$PYTHONPATH}" \
  PETSC_FEATURES='$(PETSC_FEATURES) $(if $(PETSC_CUDAFLAGS),$(shell nvidia-smi -L >/dev/null 2>&1 && echo gpu)) $(if $(FORTRAN),fortran) $(if $(ZLIB_LIBS),zlib) $(if $(ARCHIVE_LIBS),libarchive) $(if $(filter -fsanitize%,$(CFLAGS)),sanitizer)' PETSC_PREFIX='$(PETSC_PREFIX)' \
  PETSC_COMPILE='$(LINK) $(PETSC_CPPFLAGS)' PETSC_LIBS='$(PETSC_LIBS)' ASAN_OPTIONS=detect_leaks=0 PYTHONDONTWRITEBYTECODE=1 MAKEFLAGS= MAKELEVEL=
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
WORKERS ?= $(JOBS)
build = @$(MAKE) --no-print-directory -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

LAUNCH = OPENBLAS_NUM_THREADS=1 $(MPIEXEC) -n $(if $(filter mpiuni,$(PETSC_FEATURES)),1,2)

$(BUILD)/check: $(BUILD)/obj/tutorials/minimal.o $(SHARED)
	$(call say,LD) $(LINK) $< -L$(BUILD)/lib -Wl,-rpath,'$(abspath $(BUILD))/lib' -lidrpack $(PETSC_LIBS) -o $@

check: $(BUILD)/check
	@for type in idrstab mstab idrs abcgsl mlbcgst; do printf '%s: ' $$type; \
	  $(LAUNCH) $< -ksp_type $$type -ksp_rtol 1e-3 -pc_type jacobi | awk '{ print } /^relative residual [0-9]/ { solved = $$3 <= 1.1e-3 } END { exit !solved }' || exit; done

demo: DEMO = $(LAUNCH) $(MEASURE) -problem cube3d -n 60 -table \
  -solvers 'gmres;bcgs;idrstab' -each 'ksp_rtol 1e-8 -ksp_max_it 1000'
demo: MULTIGRID = $(if $(filter hypre,$(PETSC_FEATURES)),hypre,gamg)
demo:
	$(build) all $(MEASURE) $(BUILD)/tutorials/radiation $(BUILD)/tutorials/convection_diffusion
	@echo 'Convection dominates: -Laplace(u) - 1000 u_x on 60^3 points, two ranks, Jacobi'
	@$(DEMO) -w -1000 -pc_type jacobi
	@echo 'A milder wind, -100, with $(subst hypre,HYPRE BoomerAMG,$(MULTIGRID))'
	@$(DEMO) -w -100 -pc_type $(MULTIGRID)
	@mkdir -p $(BUILD)/demo && cd $(BUILD)/demo && rm -f A.bin b.bin steps.bin && \
	  ../tutorials/convection_diffusion -w 10 -ksp_view_mat binary:A.bin -ksp_view_rhs binary:b.bin >/dev/null && \
	  ../tutorials/radiation -n 64 -ts_max_steps 4 -ksp_view_mat binary -ksp_view_rhs binary >/dev/null && \
	  mv binaryoutput steps.bin && rm -f ./*.info
	@echo 'Systems to try with idrpack-solve are in $(BUILD)/demo: A.bin with b.bin, and the Newton steps of a run in steps.bin.'
	@echo 'One program, 60 time steps of heat conduction with radiation on 200^2 points, with $(subst hypre,HYPRE BoomerAMG,$(MULTIGRID)); mstab has reuse and history 20'
	@for type in gmres mstab; do printf '  -ksp_type %s: ' $$type; \
	  $(LAUNCH) $(BUILD)/tutorials/radiation -n 200 -ts_max_steps 60 -ts_dt 0.005 -growth 1 -pc_type $(MULTIGRID) -ksp_type $$type || exit; done

test:
	$(build) programs
	@python=$$(config/find-pytest.sh) && $(RUN_PYTHON) "$$python" -m pytest \
	  $$("$$python" -c 'import xdist; print("-n $(WORKERS) --dist loadgroup")' 2>/dev/null) $(TESTS)

test-random:
	$(build) $(SHARED) $(INTERPRETER)
	@$(RUN_PYTHON) python3 -m generator $(addprefix --seed=,$(SEED)) $(addprefix --count=,$(COUNT)) $(addprefix --ranks=,$(RANKS)) \
	  $(addprefix --shown=,$(SHOWN)) $(addprefix --library=,$(LIBRARY)) $(if $(DEFAULTS),--defaults) --jobs=$(JOBS)

papers:
	$(build) $(MEASURE)
	@$(RUN_PYTHON) python3 -m bench.papers $(OPENING)

bench:
	$(build) all $(MEASURE) $(addprefix $(BUILD)/,tests/bench/bandwidth tests/bench/loops tests/bench/passes tests/bench/panels tutorials/radiation tutorials/sweep) \
	  $(if $(FORTRAN),$(BUILD)/tests/bench/fortran) $(if $(filter outside,$(BENCH)),$(BUILD)/tests/bench/outside)
	@$(RUN_PYTHON) "$$(config/find-pytest.sh)" -m bench $(BENCH)

# PETSc's and MPI's headers count as system headers, so that only our own code is judged.
LINT_C     = $(shell find include src tests tutorials -name '*.[ch]' -o -name '*.cxx' -o -name '*.cu')
LINT_FLAGS = -std=gnu99 -Iinclude -Isrc $(LAYER_CFLAGS) $(patsubst -I%,-isystem %,$(filter -I%,$(PETSC_CPPFLAGS) $(shell $(CC) -show 2>/dev/null)))
lint:
	clang-format --dry-run --Werror $(LINT_C)
	$(CC) -fsyntax-only -Wall -Wextra -Werror $(LINT_FLAGS) $(filter %.c,$(LINT_C))
	printf '%s\n' $(filter %.c,$(LINT_C)) | xargs -P $(JOBS) -I FILE clang-tidy --quiet FILE -- -Wall -Wextra -fno-caret-diagnostics $(LINT_FLAGS)
	ruff check
	ruff format --check
	mypy src/python config tutorials tests/support tests/bench tests/generator
	shellcheck -x config/*.sh $(wildcard .ci/run)
