# Installing, under DESTDIR and PREFIX. The programs find each other, and the virtual USRP, from
# where they lie, so the tree can be moved as a whole.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# Not every shell expands a ~ in an argument, and xylink.pc needs whole paths.
at_home = $(if $(filter ~,$(1)),$(HOME),$(patsubst ~/%,$(HOME)/%,$(1)))
whole_path = $(if $(filter-out /%,$(firstword $(1))),$(CURDIR)/)$(1)
override DESTDIR := $(call at_home,$(DESTDIR))
override PREFIX := $(call whole_path,$(call at_home,$(PREFIX)))
override LIBDIR := $(call whole_path,$(call at_home,$(LIBDIR)))

# Where Python looks under this prefix. Debian's has a place of its own under /usr and /usr/local.
python_version = $(shell scripts/python -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null)
on_debian = $(and $(wildcard /etc/debian_version),$(filter /usr /usr/local,$(PREFIX)))
PYTHONDIR ?= $(PREFIX)/lib/python$(if $(filter /usr,$(on_debian)),3,$(or $(python_version),3))/$(if $(on_debian),dist,site)-packages
PYTHON_FILES := $(wildcard python/xylink/*.py python/xylink/py.typed)

MANUALS := xylink xylink-tx xylink-rx \
    $(addprefix xylink-,run mark pause continue report replay export sim design paper check doctor keys columns)
EXAMPLES := $(wildcard config/*.cfg config/scenes/*.cfg)
GUIDES := README.md CHANGELOG.md LICENSE $(wildcard docs/* firmware-notes/* examples/*.*)

# Quoted for the shell, so that they may hold spaces.
root = "$(DESTDIR)$(PREFIX)"
libraries = "$(DESTDIR)$(LIBDIR)"
package = "$(DESTDIR)$(PYTHONDIR)/xylink"
for_sed = $(subst |,\|,$(subst &,\&,$(1)))
# LAPACK's own .pc leaves out what Fortran's library needs.
STATIC_LIBS = $(strip $(or $(shell pkg-config --static --libs lapacke 2>/dev/null),$(LIBRARY_LIBS)) \
    $(if $(filter /%,$(shell $(CC) -print-file-name=libquadmath.a)),-lquadmath))
fill_in = sed -e 's|@PREFIX@|$(call for_sed,$(PREFIX))|; s|@LIBDIR@|$(call for_sed,$(LIBDIR))|' \
    -e 's|@VERSION@|$(VERSION)|; s|@STATIC_LIBS@|$(STATIC_LIBS)|' \
    -e '/^\(prefix\|libdir\)=/s| |\\ |g'
refresh_loader = [ -n "$(DESTDIR)" ] || [ "$$(id -u)" != 0 ] || ldconfig

.PHONY: install install-library uninstall deb

install-library: library ## install only libxylink, its headers and xylink.pc
	install -D -m 644 -t $(root)/include/xylink include/xylink/*.h
	install -D -m 644 -t $(libraries) $(BUILD)/lib/libxylink.a $(BUILD)/lib/libxylink.so.$(VERSION)
	ln -sf libxylink.so.$(VERSION) $(libraries)/$(SONAME)
	ln -sf $(SONAME) $(libraries)/libxylink.so
	$(fill_in) packaging/xylink.pc.in | install -D -m 644 /dev/stdin $(libraries)/pkgconfig/xylink.pc
	$(refresh_loader)

install: all install-library ## install under PREFIX [/usr/local] and DESTDIR
	install -D -t $(root)/bin $(PROGRAMS)
	install -D -m 644 -t $(root)/lib/xylink $(MODULE)
	install -D -m 644 -t $(package) $(PYTHON_FILES)
	packaging/make-manuals $(BUILD)/bin $(root)/share/man $(MANUALS)
	install -D -m 644 packaging/completion.bash $(root)/share/bash-completion/completions/xylink
	for end in tx rx; do \
	    ln -sf xylink $(root)/share/bash-completion/completions/xylink-$$end && \
	    sed 's|=/usr/local/bin/xylink-..|="$(call for_sed,$(PREFIX))/bin/xylink-'$$end'"|' \
	        config/systemd/xylink-$$end.service | \
	    install -D -m 644 /dev/stdin $(root)/lib/systemd/system/xylink-$$end.service || exit; \
	done
	for file in $(EXAMPLES); do install -D -m 644 $$file $(root)/share/xylink/$$file || exit; done
	for file in $(GUIDES); do install -D -m 644 $$file $(root)/share/doc/xylink/$$file || exit; done

uninstall: ## remove what install put there
	rm -f $(addprefix $(root)/,$(PROGRAMS:$(BUILD)/%=%) $(MODULE:$(BUILD)/%=%) $(wildcard include/xylink/*.h) \
	    $(MANUALS:%=share/man/man1/%.1) share/man/man5/xylink.cfg.5 \
	    $(addprefix share/bash-completion/completions/xylink,'' -tx -rx) \
	    lib/systemd/system/xylink-tx.service lib/systemd/system/xylink-rx.service \
	    $(EXAMPLES:%=share/xylink/%) $(GUIDES:%=share/doc/xylink/%)) \
	    $(addprefix $(libraries)/,libxylink.a libxylink.so $(SONAME) libxylink.so.$(VERSION) pkgconfig/xylink.pc)
	rm -rf $(package)
	for folder in include lib share share/doc; do \
	    [ ! -d $(root)/$$folder/xylink ] || find $(root)/$$folder/xylink -type d -empty -delete; \
	done
	$(refresh_loader)

deb: ## build a Debian package, in build/
	@packaging/make-deb "$(BUILD)" $(VERSION)
