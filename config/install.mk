# Installation, and the source tarball.

PREFIX ?= /usr/local

# sh leaves a ~ after = as it is. And pkg-config, CMake and the linker do not agree on how to quote a path.
from_home = $(if $(filter ~ ~/%,$(firstword $(1))),$(HOME)$(patsubst ~%,%,$(1)),$(1))
prefix    = $(abspath $(call from_home,$(PREFIX)))
root      = $(call from_home,$(DESTDIR))$(prefix)
SPECIAL  := ' " \ | & ; , : $$ \#
ifneq ($(filter install uninstall,$(MAKECMDGOALS)),)
  ifneq ($(word 2,x$(PREFIX)x)$(word 2,$(prefix))$(filter ~%,$(call from_home,$(PREFIX)) $(firstword $(root)))$(strip $(foreach c,$(SPECIAL),$(findstring $(c),$(prefix)))),)
    $(error Cannot install into "$(PREFIX)": the full path must have no blanks, no ~user, and none of $(SPECIAL))
  endif
endif

INSTALLED_FILES = bin/idrpack-solve bin/idrpack-plot include/idrpack.h include/idrpack.mod share/man/man1/idrpack-solve.1 \
  lib/libidrpack.so lib/libidrpack.so.$(MAJOR) lib/libidrpack.so.$(VERSION) lib/libidrpack.a lib/libidrpack_fortran.a \
  lib/pkgconfig/idrpack.pc lib/cmake/idrpack/idrpackConfig.cmake lib/cmake/idrpack/idrpackConfigVersion.cmake

configure = sed -e 's|@PREFIX@|$(prefix)|' -e 's|@CC@|$(CC)|' -e 's|@CXX@|$(PETSC_CXX)|' -e 's|@FC@|$(FC)|' \
  -e 's|@MPIUNI@|$(if $(filter mpiuni,$(PETSC_FEATURES)),YES,NO)|' -e 's|@FORTRAN_LIB@|$(if $(FORTRAN),-lidrpack_fortran)|' \
  $(foreach name,VERSION MAJOR PETSC_VERSION PETSC_CPPFLAGS PETSC_LIBS,-e 's|@$(name)@|$($(name))|') config/$(2).in >'$(root)/$(1)/$(2)' && chmod 644 '$(root)/$(1)/$(2)'

ifneq ($(PETSC_PC),)
install: all
	install -d $(foreach folder,$(sort $(dir $(INSTALLED_FILES))),'$(root)/$(folder)')
	install -m 755 $(SOLVE) $(PLOT) '$(root)/bin'
	install -m 644 include/idrpack.h $(if $(FORTRAN),$(BUILD)/include/idrpack.mod) '$(root)/include'
	install -m 644 $(STATIC) $(FORTRAN) '$(root)/lib'
	install -m 755 $(SHARED).$(VERSION) '$(root)/lib'
	ln -sf libidrpack.so.$(VERSION) '$(root)/lib/libidrpack.so.$(MAJOR)'
	ln -sf libidrpack.so.$(VERSION) '$(root)/lib/libidrpack.so'
	install -m 644 docs/idrpack-solve.1 '$(root)/share/man/man1'
	@$(call configure,lib/pkgconfig,idrpack.pc)
	@$(call configure,lib/cmake/idrpack,idrpackConfig.cmake)
	@$(call configure,lib/cmake/idrpack,idrpackConfigVersion.cmake)
endif

uninstall:
	rm -f $(foreach file,$(INSTALLED_FILES),'$(root)/$(file)')
	[ ! -d '$(root)/lib/cmake/idrpack' ] || rmdir '$(root)/lib/cmake/idrpack'

dist:
	@mkdir -p $(BUILD)
	tar --format=pax -czf $(BUILD)/idrpack-$(VERSION).tar.gz --transform 's|^|idrpack-$(VERSION)/|' --owner=0 --group=0 --exclude=__pycache__ \
	  makefile README.md pyproject.toml .clang-format .clang-tidy config docs include src tests tutorials $(DIST_EXTRA)
