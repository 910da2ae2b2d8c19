# The tests, the fuzzers and the benchmarks. Included by the Makefile.

T := $(B)/test
SUITES ?= lib $(basename $(notdir $(wildcard test/*.bats)))
# glibc has names of its own for the calls that take 64-bit offsets.
WIDE = $(shell $(CC) -dM -E -include stdio.h -x c /dev/null | sed -n 's/.* __GLIBC__ .*/64/p')
WRAPPED = pread$(WIDE) read pwrite$(WIDE) write ftruncate$(WIDE) fsync unlink rename linkat malloc calloc realloc \
	posix_memalign pthread_create
TEST_TOOLS := $(T)/audit $(T)/forge $(T)/shelf $(T)/churn $(T)/stop.so $(T)/odd.so $(T)/syslog.so $(T)/poor.so
# What runs a cross-compiled test, such as qemu-ppc.
EMULATOR ?=

.PHONY: test bench fuzz always

$(B)/obj/test/%.o: LANGUAGE += -Itest

$(T)/libtest: $(call objects,test/lib/*.c test/support/disk.c cmd/archive/pipe.c) $(LIB_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(WRAPPED:%=-Wl,--wrap=%)

$(T)/audit $(T)/shelf $(T)/forge $(T)/churn: $(T)/%: $(B)/obj/test/support/%.o $(B)/obj/test/support/disk.o
	@mkdir -p $(@D)
	$(LINK) -o $@ $^

$(T)/%.so: test/support/%.c
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) -fPIC -shared -o $@ $< -ldl

# A suite that fails does not stop the others: test/tally judges them all.
$(T)/lib.tap: $(T)/libtest always
	@$(EMULATOR) $< >$@ 2>&1; test/tally --each $@

$(T)/%.tap: test/%.bats all $(TEST_TOOLS) always
	@BUILD='$(abspath $(B))' CC='$(CC)' CFLAGS='$(CFLAGS)' MAKEFLAGS= bats --tap $< >$@ 2>&1 </dev/null; \
		test/tally --each $@

test: $(SUITES:%=$(T)/%.tap)
	@test/tally $^

# Fuzzing. A bounded number of seeded runs, or FUZZ=-max_total_time=300 for a real search.
FUZZ ?= -seed=1 -runs=2000
FUZZ_TARGETS ?= image rescue tape container archive journal prototype devices script tp ar tar v7 v1
FUZZ_CC = clang $(LANGUAGE) -Itest -O2 -g -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_OBJECTS := $(patsubst %.c,$(B)/fuzz/obj/%.o,test/fuzz/fuzz.c test/fuzz/pool.c test/support/disk.c \
	$(wildcard lib/*/*.c lib/*/*/*.c cmd/common/*.c cmd/edit/*.c cmd/archive/*.c))

# Tracing comparisons finds magic numbers. These folders have long loops instead, which it would slow
# threefold.
$(foreach folder,base device fs transaction evidence image check rescue,$(B)/fuzz/obj/lib/$(folder)/%.o): \
	FUZZ_TRACE := -fno-sanitize-coverage=trace-cmp

$(B)/fuzz/obj/%.o: %.c
	@mkdir -p $(@D)
	$(FUZZ_CC) -fsanitize=fuzzer-no-link $(FUZZ_TRACE) -MMD -MP -c -o $@ $<

FUZZ_WRAPPED = read_small_file malloc calloc page_alloc free
$(B)/fuzz/script: FUZZ_WRAPPED += v6fs_clri
$(FUZZ_TARGETS:%=$(B)/fuzz/%): $(B)/fuzz/%: $(B)/fuzz/obj/test/fuzz/%.o $(FUZZ_OBJECTS)
	$(FUZZ_CC) -fsanitize=fuzzer -o $@ $^ $(ARCHIVE_LIBS) $(FUZZ_WRAPPED:%=-Wl,--wrap=%)

$(B)/fuzz/%.tap: $(B)/fuzz/% all $(TEST_TOOLS) always
	@test/fuzz/run $(B) $* $(FUZZ) >$@ 2>&1; test/tally --each $@

fuzz: $(FUZZ_TARGETS:%=$(B)/fuzz/%.tap)
	@test/tally $^

bench: all $(TEST_TOOLS)
	@test/bench/run $(B) $(PARTS)
