# v6tools. `make` builds everything into build/; CONTRIBUTING.md has the other targets.

VERSION := $(shell sed -n 's/^.define V6FS_VERSION "\(.*\)"/\1/p' lib/v6fs.h)
ABI := 1
ALL_COMMANDS := $(sort $(patsubst cmd/%.c,%,$(wildcard cmd/*.c)))
COMMANDS := $(filter-out mount,$(ALL_COMMANDS))
B ?= build

include mk/host.mk

prefix ?= $(or $(PREFIX),/usr/local)
exec_prefix ?= $(prefix)
bindir ?= $(exec_prefix)/bin
libdir ?= $(exec_prefix)/lib
includedir ?= $(prefix)/include
datarootdir ?= $(prefix)/share
mandir ?= $(datarootdir)/man
completiondir ?= $(datarootdir)/bash-completion/completions
# How the installed commands find the library. Empty for a directory that the system searches.
RUNPATH ?= $(ORIGIN)/$(shell mk/relative-path '$(bindir)' '$(libdir)')

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
LANGUAGE := -std=c11 $(FEATURES) -Ilib -Icmd
COMPILE = $(CC) $(LANGUAGE) $(TIME_BITS) $(WARNINGS) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)

# v6mount is built where libfuse 3 is found. FUSE_LIBS= leaves it out.
ifeq ($(origin FUSE_LIBS) $(ON_LINUX),undefined linux)
FUSE_LIBS := $(shell $(PKG_CONFIG) --libs 'fuse3 >= 3.8' 2>/dev/null)
endif
ifneq ($(strip $(FUSE_LIBS)),)
COMMANDS += mount
FUSE_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags fuse3))
endif
$(B)/obj/cmd/mount.o: LANGUAGE += $(FUSE_CFLAGS)
$(B)/obj/cmd/mount/%.o: LANGUAGE += $(FUSE_CFLAGS)

objects = $(patsubst %.c,$(B)/obj/%.o,$(sort $(wildcard $1)))
LIB_OBJECTS := $(call objects,lib/*/*.c)
# The commands get their own copy of the helpers in lib/base, which the library does not export.
COMMON_OBJECTS := $(call objects,cmd/common/*.c lib/base/*.c)
PROGRAMS := $(COMMANDS:%=$(B)/bin/v6%)
LIBRARY := $(B)/lib/$(LINK_NAME)
MODULE := $(if $(strip $(ARCHIVE_LIBS)),$(B)/lib/v6tools/archive.so)

.PHONY: all check clean distclean install uninstall
.SECONDEXPANSION:
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(B)/bin/fsck.v6 $(B)/bin/mkfs.v6 $(B)/lib/libv6fs.a $(MODULE)

$(B)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(B)/lib/$(LIBRARY_FILE): $(LIB_OBJECTS) lib/v6fs.map
	@mkdir -p $(@D)
	$(LINK) $(LIBRARY_FLAGS) -o $@ $(LIB_OBJECTS)

$(LIBRARY): $(B)/lib/$(LIBRARY_FILE)
	ln -sf $(<F) $(@D)/$(SONAME)
	ln -sf $(SONAME) $@

# One object, so that names such as iget stay out of the programs that link it. That takes objcopy.
$(B)/obj/libv6fs.o: $(LIB_OBJECTS)
	$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --localize-hidden $@

$(B)/lib/libv6fs.a: $(if $(OBJCOPY),$(B)/obj/libv6fs.o,$(LIB_OBJECTS))
	@mkdir -p $(@D)
	rm -f $@
	$(AR) qcs $@ $^

$(B)/obj/common.a: $(COMMON_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

$(B)/lib/v6tools/archive.so: $(call objects,cmd/archive/*.c lib/base/*.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -shared -o $@ $(filter %.o,$^) -L$(B)/lib -lv6fs $(ARCHIVE_LIBS)

# $(call link_command,OUTPUT,NAME,RUNPATH)
link_command = $(LINK) -o $1 $(call objects,cmd/$2.c cmd/$2/*.c) $(B)/obj/common.a \
	-L$(B)/lib -lv6fs $(DL_LIBS) $(if $(filter mount,$2),$(FUSE_LIBS)) $(if $3,-Wl$(comma)-rpath$(comma)'$3' $(RUNPATH_FLAGS))

$(PROGRAMS): $(B)/bin/v6%: $$(call objects,cmd/$$*.c cmd/$$*/*.c) $(B)/obj/common.a $(LIBRARY)
	@mkdir -p $(@D)
	$(call link_command,$@,$*,$(ORIGIN)/../lib)

$(B)/bin/fsck.v6: $(B)/bin/v6check
	ln -sf $(<F) $@

$(B)/bin/mkfs.v6: $(B)/bin/v6mkfs
	ln -sf $(<F) $@

MAN_PAGES := $(notdir $(wildcard man/*.[1-8]))
man_path = "$(DESTDIR)$(mandir)/man$(subst .,,$(suffix $1))/$1"

# The commands are linked again, since their way to the library depends on the directories.
define install_command
	$(call link_command,"$(DESTDIR)$(bindir)/v6$1",$1,$(RUNPATH))
	chmod 755 "$(DESTDIR)$(bindir)/v6$1"
	install -m 644 cmd/completion.bash "$(DESTDIR)$(completiondir)/v6$1"

endef

# $(call install_alias,ALIAS,COMMAND): the name under which fsck(8) or mkfs(8) looks for it.
define install_alias
	ln -sf $2 "$(DESTDIR)$(bindir)/$1"
	ln -sf $2 "$(DESTDIR)$(completiondir)/$1"
	echo '.so man1/$2.1' >$(call man_path,$1.1)
	chmod 644 $(call man_path,$1.1)
endef

install: all
	install -d "$(DESTDIR)$(bindir)" "$(DESTDIR)$(libdir)/v6tools" "$(DESTDIR)$(libdir)/pkgconfig" \
		"$(DESTDIR)$(includedir)" "$(DESTDIR)$(completiondir)" \
		$(foreach section,1 3 5 7,"$(DESTDIR)$(mandir)/man$(section)")
	$(foreach command,$(COMMANDS),$(call install_command,$(command)))
	$(call install_alias,fsck.v6,v6check)
	$(call install_alias,mkfs.v6,v6mkfs)
	install -m 644 $(B)/lib/$(LIBRARY_FILE) $(B)/lib/libv6fs.a "$(DESTDIR)$(libdir)"
	ln -sf $(LIBRARY_FILE) "$(DESTDIR)$(libdir)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(libdir)/$(LINK_NAME)"
	$(if $(MODULE),install -m 644 $(MODULE) "$(DESTDIR)$(libdir)/v6tools")
	install -m 644 lib/v6fs.h "$(DESTDIR)$(includedir)"
	sed 's|@prefix@|$(prefix)|; s|@libdir@|$(libdir)|; s|@includedir@|$(includedir)|; s|@version@|$(VERSION)|' \
		lib/v6fs.pc.in >"$(DESTDIR)$(libdir)/pkgconfig/v6fs.pc"
	chmod 644 "$(DESTDIR)$(libdir)/pkgconfig/v6fs.pc"
	$(foreach page,$(MAN_PAGES),install -m 644 man/$(page) $(call man_path,$(page)) &&) true
	$(if $(DESTDIR),,$(if $(ON_LINUX),@PATH="$$PATH:/sbin" ldconfig 2>/dev/null || true))

# v6mount goes too, even if libfuse is no longer there.
uninstall:
	rm -f $(foreach name,$(ALL_COMMANDS:%=v6%) fsck.v6 mkfs.v6,"$(DESTDIR)$(bindir)/$(name)" \
			"$(DESTDIR)$(completiondir)/$(name)") \
		$(foreach name,$(LIBRARY_FILE) $(SONAME) $(LINK_NAME) libv6fs.a v6tools/archive.so \
			pkgconfig/v6fs.pc,"$(DESTDIR)$(libdir)/$(name)") \
		"$(DESTDIR)$(includedir)/v6fs.h" $(foreach page,$(MAN_PAGES) fsck.v6.1 mkfs.v6.1,$(call man_path,$(page)))
	if [ -d "$(DESTDIR)$(libdir)/v6tools" ]; then rmdir "$(DESTDIR)$(libdir)/v6tools"; fi

check: test

clean:
	rm -rf $(B)

distclean: clean
	rm -rf build

include mk/package.mk test/test.mk test/lint.mk

-include $(shell find $(B) -name "*.d" 2>/dev/null)
