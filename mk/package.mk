# The source tarball and the Debian package. Included by the Makefile.

.PHONY: dist deb

# Every file in them is dated by the last commit. In an unpacked tarball the Makefile has that date.
RELEASE_TIME = $(or $(SOURCE_DATE_EPOCH),$(shell test -e .git && git log -1 --format=%ct 2>/dev/null || date -r Makefile +%s))
GNU_TAR ?= $(shell command -v gtar || echo tar)
TARBALL := $(B)/v6tools-$(VERSION).tar

dist:
	@mkdir -p $(B)
	TAR_OPTIONS= $(GNU_TAR) -cf $(TARBALL) --format=ustar --sort=name --owner=0 --group=0 --numeric-owner \
		--mode=a-s,u=rwX,go=rX --mtime=@$(RELEASE_TIME) --hard-dereference --transform 's,^,v6tools-$(VERSION)/,S' \
		Makefile README.md CONTRIBUTING.md LICENSE .ci .clang-format .clang-tidy .gitignore mk lib cmd man test examples
	gzip -9nf $(TARBALL)

# Debian's tools insist on an address. Give yours if you hand the package on.
MAINTAINER ?= v6tools <v6tools@example.org>
DEB := $(abspath $(B))/deb
DEB_DOCS := $(DEB)/root/usr/share/doc/v6tools

deb: all
	rm -rf $(DEB)
	$(MAKE) install DESTDIR=$(DEB)/root prefix=/usr RUNPATH= \
		libdir=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	install -D -m 644 LICENSE $(DEB_DOCS)/copyright
	printf 'v6tools (%s) unstable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' \
		$(VERSION) $(VERSION) '$(MAINTAINER)' "$$(date -uRd @$(RELEASE_TIME))" >$(DEB_DOCS)/changelog
	gzip -9nr $(DEB)/root/usr/share/man $(DEB_DOCS)/changelog
	strip --strip-unneeded -R .comment $(DEB)/root/usr/bin/v6* $(DEB)/root/usr/lib/*/$(LIBRARY_FILE) $(DEB)/root/usr/lib/*/*/*.so
	strip --strip-debug $(DEB)/root/usr/lib/*/libv6fs.a
	install -d $(DEB)/debian $(DEB)/root/DEBIAN
	echo 'activate-noawait ldconfig' >$(DEB)/root/DEBIAN/triggers
	echo 'libv6fs $(ABI) v6tools (>= $(VERSION))' >$(DEB)/root/DEBIAN/shlibs
	cd $(DEB)/root && find usr -type f | LC_ALL=C sort | xargs md5sum >DEBIAN/md5sums
	cd $(DEB) && touch debian/control && \
		depends=$$(dpkg-shlibdeps -O --warnings=0 -xv6tools -S"$$PWD/root" root/usr/bin/v6* root/usr/lib/*/*/*.so) && \
		printf '%s\n' 'Package: v6tools' 'Version: $(VERSION)' "Architecture: $$(dpkg --print-architecture)" \
		'Maintainer: $(MAINTAINER)' 'Section: otherosfs' 'Priority: optional' "Depends: $${depends#*=}" \
		$(if $(filter mount,$(COMMANDS)),'Recommends: fuse3') \
		'Description: tools and a library for Research UNIX V5 and V6 disk images' \
		' Make an image from a directory or an archive; read, edit, mount and compare' \
		' it; check, repair and rescue it; dump and restore it. No simulator and no' \
		' root privileges are needed.' >root/DEBIAN/control
	chmod -R u=rwX,go=rX $(DEB)/root
	SOURCE_DATE_EPOCH=$(RELEASE_TIME) dpkg-deb --root-owner-group --build $(DEB)/root $(B)
