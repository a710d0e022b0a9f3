# make [all]     the libraries and idrpack-solve, for the PETSc in PETSC_DIR and PETSC_ARCH or else that of the last build, or the one that pkg-config finds
# make demo      a short comparison with gmres and bcgs; it leaves small systems to try
# make check     one small solve with each type, through the shared library; it needs no Python
# make test      the test suite; MATRICES=folder adds the tests on public matrices, and TESTS='-k word' selects
# make test-all  the suite on every supported PETSc build; CONFIGURATIONS='name ...' selects, and FULL=1 runs every combination
# make test-random  COUNT random programs from SEED on, on RANKS ranks; DEFAULTS=1 sets no option of idrpack, and LIBRARY=file tests another build of the library
# make papers    the published tables beside the measured figures; OPENING=30 begins each solve with GMRES steps
# make bench     time to a true solution beside PETSc's solvers; BENCH='name ...' selects
# make lint      formatters, linters and compiler warnings
# make install, make uninstall, make dist, make clean
#
# BUILD=folder moves the output. CFLAGS and LDFLAGS add to PETSc's own. PREFIX and DESTDIR place the installation.

BUILD ?= build
$(if $(filter-out 1,$(words $(BUILD)))$(filter ~%,$(BUILD)),$(error BUILD must be a path without blanks or ~, not "$(BUILD)"))
.DEFAULT_GOAL := all
include config/petsc.mk

version_part = $(shell sed -n 's/^.define IDRPACK_VERSION_$(1) *//p' include/idrpack.h)
MAJOR   := $(call version_part,MAJOR)
VERSION := $(MAJOR).$(call version_part,MINOR).$(call version_part,SUBMINOR)

.PHONY: all programs demo check test test-random test-all papers bench lint install uninstall dist clean FORCE
.SECONDARY:
.DELETE_ON_ERROR:

ifeq ($(PETSC_PC),)
  ifneq ($(PETSC_DIR),)
all programs install demo check test test-random papers bench lint:
	@echo "No configured PETSc in PETSC_DIR=$(PETSC_DIR) PETSC_ARCH=$(PETSC_ARCH): lib/pkgconfig/PETSc.pc is missing." >&2; exit 1
  else
all programs install check test-random papers bench lint:
	@echo "No PETSc found. Set PETSC_DIR and PETSC_ARCH, or install one with config/install-petsc.sh." >&2; exit 1
demo test:
	@test -z "$(INSTALLED)" || { echo "Still no PETSc after config/install-petsc.sh." >&2; exit 1; }
	@echo "No PETSc found, so config/install-petsc.sh installs one."
	config/install-petsc.sh
	@$(MAKE) --no-print-directory $@ INSTALLED=yes
  endif
else
  include config/build.mk
  include config/check.mk
endif
include config/install.mk

test-all:
	@BUILD='$(BUILD)' MATRICES='$(MATRICES)' config/test-all.sh $(CONFIGURATIONS)

clean:
	rm -rf $(BUILD)
