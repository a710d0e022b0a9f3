# Tests, benchmarks and linters.

TEST_SUPPORT := $(call objects,$(wildcard tests/support/*.c) $(filter-out src/solve/main.c,$(SOLVE_SOURCES)))

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(STATIC)
	$(call say,LD) $(LINK) $^ $(PETSC_LIBS) -lz -o $@
$(BUILD)/obj/tests/bench/passes.o: EXTRA_CFLAGS = $(call accepted,-O3)
