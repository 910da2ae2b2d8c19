# What differs between the systems that are built for. Included by the Makefile.

# The compiler is asked, not uname, since it may be a cross compiler.
TARGET := $(shell $(CC) -dumpmachine 2>/dev/null)
ON_LINUX := $(findstring linux,$(TARGET))
ON_MAC := $(findstring darwin,$(TARGET))$(findstring macos,$(TARGET))
PKG_CONFIG ?= pkg-config
comma := ,

# Linux shows POSIX only if asked. Elsewhere, asking hides all the rest, such as flock.
ifneq ($(ON_LINUX),)
FEATURES := -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64
DL_LIBS := -ldl
endif

# V6's times reach 2106. Code that hands times to libarchive or libfuse must keep the width that
# those were built with, which is the system's default.
TIME_BITS = $(if $(ON_LINUX),-D_TIME_BITS=64)
$(B)/obj/cmd/archive/%.o $(B)/obj/cmd/mount/%.o: TIME_BITS =
$(B)/obj/cmd/mount.o: TIME_BITS =

# The shared library: its file, the name that programs ask for, and the name that the linker does.
ifneq ($(ON_MAC),)
LIBRARY_FILE := libv6fs.$(VERSION).dylib
SONAME := libv6fs.$(ABI).dylib
LINK_NAME := libv6fs.dylib
LIBRARY_FLAGS := -dynamiclib -Wl,-install_name,@rpath/$(SONAME),-compatibility_version,$(ABI).0.0,-current_version,$(VERSION)
ORIGIN := @loader_path
OBJCOPY ?=
# Homebrew keeps libarchive off the search paths, because macOS has one, though with no headers.
KEG := $(firstword $(wildcard $(addsuffix /opt/libarchive,$(HOMEBREW_PREFIX) /opt/homebrew /usr/local)))
else
LIBRARY_FILE := libv6fs.so.$(VERSION)
SONAME := libv6fs.so.$(ABI)
LINK_NAME := libv6fs.so
LIBRARY_FLAGS := -shared -Wl,-soname,$(SONAME),--version-script,lib/v6fs.map,-Bsymbolic
ORIGIN := $$ORIGIN
RUNPATH_FLAGS := $(if $(ON_LINUX),,-Wl$(comma)-z$(comma)origin)
OBJCOPY ?= $(shell command -v objcopy)
endif

# $(call libarchive,QUESTION,ANSWER): asks pkg-config, and has an answer for when that fails.
libarchive = $(shell $(if $(KEG),PKG_CONFIG_PATH="$$PKG_CONFIG_PATH:$(KEG)/lib/pkgconfig") \
	$(PKG_CONFIG) $1 libarchive 2>/dev/null || echo $2)
# ARCHIVE_LIBS= builds without the module, and so without archives and compressed images.
ARCHIVE_LIBS ?= $(call libarchive,--libs,$(KEG:%=-L%/lib) -larchive) -lz
ARCHIVE_CFLAGS ?= $(call libarchive,--cflags,$(KEG:%=-I%/include))
$(B)/obj/cmd/archive/%.o: LANGUAGE += $(ARCHIVE_CFLAGS)
