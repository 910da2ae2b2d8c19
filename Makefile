# v6tools. `make` builds everything into build/; CONTRIBUTING.md has the other targets.

VERSION := $(shell sed -n 's/^.define V6FS_VERSION "\(.*\)"/\1/p' lib/v6fs.h)
SONAME := libv6fs.so.1
COMMANDS := mkfs check dump restor ls cat put get defrag edit info
B ?= build

prefix ?= $(or $(PREFIX),/usr/local)
exec_prefix ?= $(prefix)
bindir ?= $(exec_prefix)/bin
libdir ?= $(exec_prefix)/lib
includedir ?= $(prefix)/include
datarootdir ?= $(prefix)/share
mandir ?= $(datarootdir)/man
completiondir ?= $(datarootdir)/bash-completion/completions
# How the installed commands find the library. Empty for a directory that the system searches.
RUNPATH ?= $$ORIGIN/$(shell realpath -ms --relative-to='$(bindir)' '$(libdir)')

CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
LANGUAGE := -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -Ilib -Icmd
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)
ARCHIVE_LIBS ?= -larchive -lz

# v6mount is built where libfuse 3 is found. FUSE_LIBS= leaves it out.
PKG_CONFIG ?= pkg-config
ifeq ($(origin FUSE_LIBS) $(shell uname -s),undefined Linux)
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
LIBRARY := $(B)/lib/libv6fs.so
MODULE := $(B)/lib/v6tools/archive.so

.PHONY: all clean install uninstall dist deb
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

$(MODULE): $(call objects,cmd/archive/*.c lib/base/*.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -shared -o $@ $(filter %.o,$^) -L$(B)/lib -lv6fs $(ARCHIVE_LIBS)

comma := ,
# $(call link_command,OUTPUT,NAME,RUNPATH)
link_command = $(LINK) -o $1 $(call objects,cmd/$2.c cmd/$2/*.c) $(B)/obj/common.a \
	-L$(B)/lib -lv6fs -ldl $(if $(filter mount,$2),$(FUSE_LIBS)) $(if $3,-Wl$(comma)-rpath$(comma)'$3')

$(PROGRAMS): $(B)/bin/v6%: $$(call objects,cmd/$$*.c cmd/$$*/*.c) $(B)/obj/common.a $(LIBRARY)
	@mkdir -p $(@D)
	$(call link_command,$@,$*,$$ORIGIN/../lib)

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

install: all
	install -d "$(DESTDIR)$(bindir)" "$(DESTDIR)$(libdir)/v6tools" "$(DESTDIR)$(libdir)/pkgconfig" \
		"$(DESTDIR)$(includedir)" "$(DESTDIR)$(completiondir)" \
		$(foreach section,1 3 5 7,"$(DESTDIR)$(mandir)/man$(section)")
	$(foreach command,$(COMMANDS),$(call install_command,$(command)))
	ln -sf v6check "$(DESTDIR)$(bindir)/fsck.v6"
	ln -sf v6mkfs "$(DESTDIR)$(bindir)/mkfs.v6"
	install -m 644 $(LIBRARY).$(VERSION) $(B)/lib/libv6fs.a "$(DESTDIR)$(libdir)"
	ln -sf libv6fs.so.$(VERSION) "$(DESTDIR)$(libdir)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(libdir)/libv6fs.so"
	install -m 644 $(MODULE) "$(DESTDIR)$(libdir)/v6tools"
	install -m 644 lib/v6fs.h "$(DESTDIR)$(includedir)"
	sed 's|@prefix@|$(prefix)|; s|@libdir@|$(libdir)|; s|@includedir@|$(includedir)|; s|@version@|$(VERSION)|' \
		lib/v6fs.pc.in >"$(DESTDIR)$(libdir)/pkgconfig/v6fs.pc"
	chmod 644 "$(DESTDIR)$(libdir)/pkgconfig/v6fs.pc"
	$(foreach page,$(MAN_PAGES),install -m 644 man/$(page) $(call man_path,$(page)) &&) true
	$(if $(DESTDIR),,@PATH="$$PATH:/sbin" ldconfig 2>/dev/null || true)

uninstall:
	rm -f $(foreach name,$(COMMANDS:%=v6%) fsck.v6 mkfs.v6,"$(DESTDIR)$(bindir)/$(name)") \
		$(foreach name,$(COMMANDS),"$(DESTDIR)$(completiondir)/v6$(name)") \
		$(foreach name,libv6fs.so.$(VERSION) $(SONAME) libv6fs.so libv6fs.a v6tools/archive.so \
			pkgconfig/v6fs.pc,"$(DESTDIR)$(libdir)/$(name)") \
		"$(DESTDIR)$(includedir)/v6fs.h" $(foreach page,$(MAN_PAGES),$(call man_path,$(page)))
	if [ -d "$(DESTDIR)$(libdir)/v6tools" ]; then rmdir "$(DESTDIR)$(libdir)/v6tools"; fi

dist:
	@mkdir -p $(B)
	tar -czf $(B)/v6tools-$(VERSION).tar.gz --sort=name --owner=0 --group=0 --numeric-owner \
		--transform 's,^,v6tools-$(VERSION)/,' Makefile README.md CONTRIBUTING.md LICENSE \
		.ci .clang-format .clang-tidy .gitignore lib cmd man test examples

DEB := $(abspath $(B))/deb
deb: all
	rm -rf $(DEB)
	$(MAKE) install DESTDIR=$(DEB)/root prefix=/usr RUNPATH= \
		libdir=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	install -D -m 644 LICENSE $(DEB)/root/usr/share/doc/v6tools/copyright
	gzip -9nr $(DEB)/root/usr/share/man
	strip --strip-unneeded $(DEB)/root/usr/bin/v6* $(DEB)/root/usr/lib/*/*.so.$(VERSION) $(DEB)/root/usr/lib/*/*/*.so
	install -d $(DEB)/debian $(DEB)/root/DEBIAN
	cd $(DEB) && touch debian/control && echo 'activate-noawait ldconfig' >root/DEBIAN/triggers && \
		depends=$$(dpkg-shlibdeps -O --warnings=0 --ignore-missing-info -S"$$PWD/root" root/usr/bin/v6* root/usr/lib/*/*/*.so) && \
		printf '%s\n' 'Package: v6tools' 'Version: $(VERSION)' "Architecture: $$(dpkg --print-architecture)" \
		'Maintainer: v6tools' 'Section: otherosfs' 'Priority: optional' "Depends: $${depends#*=}" \
		$(if $(filter mount,$(COMMANDS)),'Recommends: fuse3') \
		'Description: tools and a library for Research UNIX V5 and V6 disk images' >root/DEBIAN/control
	chmod -R u=rwX,go=rX $(DEB)/root
	dpkg-deb --root-owner-group --build $(DEB)/root $(B)

clean:
	rm -rf $(B)

include test/test.mk test/lint.mk

-include $(shell find $(B) -name "*.d" 2>/dev/null)
