# The libraries and the programs.

LIB_SOURCES   := $(filter-out src/cli/%,$(wildcard src/*/*.c src/*/*/*.c)) $(if $(PETSC_CUDAFLAGS),src/device/cuda.cu)
CLI_SOURCES   := $(wildcard src/cli/*.c src/cli/*/*.c)
objects        = $(patsubst %,$(BUILD)/obj/%.o,$(basename $(1)))

SHARED := $(BUILD)/lib/libidrpack.so
STATIC := $(BUILD)/lib/libidrpack.a
SOLVE  := $(BUILD)/bin/idrpack-solve
PLOT   := $(BUILD)/bin/idrpack-plot

# The Fortran module needs a compiler that can read PETSc's own.
# PETSc's Fortran macros make long lines, and not every packaged PETSc has recorded the flag for them.
LONG_LINES := $(if $(FC),$(if $(findstring GNU,$(shell $(FC) --version 2>/dev/null)),-ffree-line-length-none))
ALL_FFLAGS := $(PETSC_FFLAGS) $(LONG_LINES) -fPIC $(addprefix -I,$(PETSC_INCLUDES)) $(FFLAGS)
FORTRAN    := $(if $(FC),$(shell printf 'use petscksp\nend\n' | $(FC) $(ALL_FFLAGS) -fsyntax-only -ffree-form -x f95 - 2>/dev/null && echo $(BUILD)/lib/libidrpack_fortran.a))

# Without -c, an MPI wrapper adds flags for the linker, of which Clang warns.
accepted   = $(shell $(CC) $(1) -Werror -c -x c /dev/null -o /dev/null 2>/dev/null && echo $(1))
ALL_CFLAGS := $(PETSC_CFLAGS) -fPIC $(call accepted,-fvisibility=hidden) -Iinclude -Isrc $(if $(PETSC_CUDAFLAGS),-DIDRPACK_HAVE_CUDA) $(PETSC_CPPFLAGS) $(CPPFLAGS) $(CFLAGS)
LINK       = $(CC) $(PETSC_CFLAGS) $(CFLAGS) $(LDFLAGS)

# Clang would otherwise divide ahead of the test that guards against zero, which stops a program that runs with -fp_trap.
EXTRA_CFLAGS := $(call accepted,-ffp-exception-behavior=maytrap)

# Only the command reads compressed files, and it builds without these libraries. ZLIB=no and LIBARCHIVE=no leave them out.
# Each counts only if PETSc's compiler can use it: that of a conda environment does not see the system's.
usable        = $(shell echo 'int main(void) { return 0; }' | $(CC) $(CPPFLAGS) $(LDFLAGS) -include $(1) -x c - $(2) -o /dev/null 2>/dev/null && echo yes)
ZLIB_LIBS    := $(if $(filter no,$(ZLIB)),,$(if $(call usable,zlib.h,-lz),-lz))
ARCHIVE_LIBS := $(if $(filter no,$(LIBARCHIVE)),,$(shell pkg-config --libs libarchive 2>/dev/null))
ARCHIVE_INCLUDES := $(if $(ARCHIVE_LIBS),$(shell pkg-config --cflags libarchive))
ARCHIVE_LIBS := $(if $(ARCHIVE_LIBS),$(if $(call usable,archive.h,$(ARCHIVE_INCLUDES) $(ARCHIVE_LIBS)),$(ARCHIVE_LIBS)))
LAYER_CFLAGS := $(if $(ZLIB_LIBS),-DIDRPACK_HAVE_ZLIB) $(if $(ARCHIVE_LIBS),-DIDRPACK_HAVE_LIBARCHIVE $(ARCHIVE_INCLUDES))
# iconv() is part of glibc, and a library of its own in conda and on macOS.
CLI_LIBS     := $(PETSC_LIBS) $(ARCHIVE_LIBS) $(ZLIB_LIBS) $(if $(call usable,iconv.h,-liconv),-liconv)
$(BUILD)/obj/src/cli/%.o: EXTRA_CFLAGS += $(LAYER_CFLAGS)

# The kernels need fused multiply-adds, and their speed in a debug build too. They do not divide, so they need no care for traps.
KERNEL_CFLAGS := $(call accepted,-O2) $(call accepted,-ffp-contract=fast)
$(BUILD)/obj/src/kernels/%: EXTRA_CFLAGS = $(KERNEL_CFLAGS)

all: $(SHARED) $(STATIC) $(SOLVE) $(PLOT) $(FORTRAN)

# Changes with the compiler, the flags or the PETSc, and then everything is rebuilt.
$(BUILD)/flags: FORCE
	@mkdir -p $(@D)
	@echo '$(realpath $(PETSC_PC)) $(PETSC_CC_PATH)' | cmp -s - $(@D)/petsc || echo '$(realpath $(PETSC_PC)) $(PETSC_CC_PATH)' >$(@D)/petsc
	@echo '$(CC) $(ALL_CFLAGS) $(LDFLAGS) $(CLI_LIBS) $(PETSC_VERSION)' | cmp -s - $@ || echo '$(CC) $(ALL_CFLAGS) $(LDFLAGS) $(CLI_LIBS) $(PETSC_VERSION)' >$@

# V=1 shows the commands.
say = $(if $(V),,@echo '  $(1) $@';) mkdir -p $(@D);

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(CC) $(ALL_CFLAGS) $(EXTRA_CFLAGS) -MMD -MP -c $< -o $@

# nvcc is no MPI wrapper, so it is told where PETSc found mpi.h.
$(BUILD)/obj/%.o: %.cu $(BUILD)/flags
	$(call say,NVCC) $(NVCC) $(PETSC_CUDAFLAGS) -Isrc $(PETSC_CPPFLAGS) $(call petsc_field,MPICXX_INCLUDES,$(PETSC_LIBDIR)/petsc/conf/petscvariables) $(CPPFLAGS) $(CUDAFLAGS) -MMD -MP -c $< -o $@

$(SHARED).$(VERSION): $(call objects,$(LIB_SOURCES)) config/exports.map
	$(call say,LD) $(LINK) -shared -Wl,-soname,libidrpack.so.$(MAJOR) -Wl,--version-script,config/exports.map $(filter %.o,$^) $(PETSC_LIBS) -o $@

$(SHARED): $(SHARED).$(VERSION)
	$(call say,LN) ln -sf $(<F) $@.$(MAJOR) && ln -sf $(<F) $@

$(STATIC): $(call objects,$(LIB_SOURCES))
	$(call say,AR) rm -f $@ && $(AR) rcs $@ $^

$(SOLVE): $(call objects,$(CLI_SOURCES)) $(STATIC)
	$(call say,LD) $(LINK) $^ $(CLI_LIBS) -o $@

$(PLOT): src/python/idrpack_plot.py
	$(call say,CP) install -m 755 $< $@

$(BUILD)/include/idrpack.F90: src/fortran/module.awk include/idrpack.h
	$(call say,GEN) awk -f $^ >$@

$(BUILD)/lib/libidrpack_fortran.a: $(BUILD)/include/idrpack.F90 $(BUILD)/flags
	$(call say,FC) (cd $(<D) && $(FC) $(ALL_FFLAGS) -c $(<F)) && rm -f $@ && $(AR) rcs $@ $(<:.F90=.o)

$(BUILD)/tutorials/fortran $(BUILD)/tests/bench/fortran: $(BUILD)/%: %.F90 $(FORTRAN) $(STATIC)
	$(call say,FC) $(FC) $(ALL_FFLAGS) $(filter -fsanitize%,$(CFLAGS)) $(LDFLAGS) -I$(BUILD)/include $^ $(PETSC_LIBS) -o $@

$(BUILD)/tutorials/%: $(BUILD)/obj/tutorials/%.o $(STATIC)
	$(call say,LD) $(LINK) $^ $(PETSC_LIBS) -o $@

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
