# v6tools. `make` builds everything into build/; CONTRIBUTING.md has the other targets.

VERSION := $(shell sed -n 's/^.define V6FS_VERSION "\(.*\)"/\1/p' lib/v6fs.h)
SONAME := libv6fs.so.1
COMMANDS := mkfs check dump restor ls cat put get defrag edit info
B ?= build

CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
LANGUAGE := -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -Ilib -Icmd
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)
ARCHIVE_LIBS ?= -larchive -lz

objects = $(patsubst %.c,$(B)/obj/%.o,$(sort $(wildcard $1)))
LIB_OBJECTS := $(call objects,lib/*/*.c lib/*/*/*.c)
# The commands get their own copy of the helpers in lib/base, which the library does not export.
COMMON_OBJECTS := $(call objects,cmd/common/*.c lib/base/*.c)
PROGRAMS := $(COMMANDS:%=$(B)/bin/v6%)
LIBRARY := $(B)/lib/libv6fs.so
MODULE := $(B)/lib/v6tools/archive.so

.PHONY: all clean
.SECONDEXPANSION:
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(B)/bin/fsck.v6 $(B)/bin/mkfs.v6 $(B)/lib/libv6fs.a $(MODULE)

$(B)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(LIBRARY).$(VERSION): $(LIB_OBJECTS) lib/v6fs.map
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script,lib/v6fs.map,-Bsymbolic -o $@ $(LIB_OBJECTS)

$(LIBRARY): $(LIBRARY).$(VERSION)
	ln -sf $(<F) $(@D)/$(SONAME)
	ln -sf $(SONAME) $@

# One object, so that names such as iget stay out of the programs that link it.
$(B)/lib/libv6fs.a: $(LIB_OBJECTS)
	@mkdir -p $(@D)
	$(CC) -r -nostdlib -o $(B)/obj/libv6fs.o $^
	$(OBJCOPY) --localize-hidden $(B)/obj/libv6fs.o
	rm -f $@
	$(AR) rcs $@ $(B)/obj/libv6fs.o

$(B)/obj/common.a: $(COMMON_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

$(MODULE): $(call objects,cmd/archive/*.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -shared -o $@ $(filter %.o,$^) -L$(B)/lib -lv6fs $(ARCHIVE_LIBS)

# $(call link_command,OUTPUT,NAME,RUNPATH)
link_command = $(LINK) -o $1 $(call objects,cmd/$2.c cmd/$2/*.c) $(B)/obj/common.a \
	-L$(B)/lib -lv6fs -ldl -Wl,-rpath,'$3'

$(PROGRAMS): $(B)/bin/v6%: $$(call objects,cmd/$$*.c cmd/$$*/*.c) $(B)/obj/common.a $(LIBRARY)
	@mkdir -p $(@D)
	$(call link_command,$@,$*,$$ORIGIN/../lib)

$(B)/bin/fsck.v6: $(B)/bin/v6check
	ln -sf $(<F) $@

$(B)/bin/mkfs.v6: $(B)/bin/v6mkfs
	ln -sf $(<F) $@

clean:
	rm -rf $(B)

include test/test.mk

-include $(shell find $(B) -name "*.d" 2>/dev/null)
