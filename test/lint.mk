# The linters and the type check. Included by the Makefile.

# Each source is its own target, so that `make -j lint` uses every core.
SOURCES := $(shell find lib cmd -name '*.c')
ALL_SOURCES := $(SOURCES) $(shell find test examples -name '*.c')
SCRIPTS := $(shell grep -rlE '^.!(/bin/sh|/usr/bin/env (bash|bats))' .ci mk test examples) test/helpers.bash test/support/fuse.bash cmd/completion.bash
LINTS := lint-format lint-shell lint-man lint-gcc lint-clang lint-layers $(ALL_SOURCES:%=lint-tidy/%)

.PHONY: lint $(LINTS)
lint: $(LINTS)

lint-format:
	@clang-format --dry-run --Werror $(ALL_SOURCES) $$(find lib cmd test -name '*.h')

lint-shell:
	@shellcheck -x -P SCRIPTDIR $(SCRIPTS)

lint-man:
	@mandoc -Tlint -Wwarning man/*.[1-8]

lint-gcc lint-clang: lint-%:
	@$(MAKE) -s B=$(B)/lint-$* CC=$* CFLAGS='-O2 -Werror' all
	@$* $(LANGUAGE) $(WARNINGS) -Werror -DV6_POSIX_ONLY -fsyntax-only lib/base/*.c

lint-layers: lint-gcc
	@test/layers $(B)/lint-gcc

$(ALL_SOURCES:%=lint-tidy/%): lint-tidy/%:
	@out=$$(clang-tidy --quiet $* -- $(LANGUAGE) $(FUSE_CFLAGS) -Itest 2>&1) || { echo "$$out"; exit 1; }
