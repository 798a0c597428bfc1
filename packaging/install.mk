# Installing, under DESTDIR and PREFIX. The programs find each other, and the virtual USRP, from
# where they lie, so the tree can be moved as a whole.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# Not every shell expands a ~ in an argument.
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
override LIBDIR := $(patsubst ~/%,$(HOME)/%,$(LIBDIR))

MANUALS := xylink xylink-tx xylink-rx \
    $(addprefix xylink-,run mark pause continue report replay export sim design paper check doctor keys)
EXAMPLES := $(wildcard config/*.cfg config/scenes/*.cfg)
GUIDES := README.md LICENSE $(wildcard docs/* firmware-notes/* examples/*)

# Quoted for the shell, so that they may hold spaces.
root = "$(DESTDIR)$(PREFIX)"
libraries = "$(DESTDIR)$(LIBDIR)"
fill_in = sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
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

install: all install-library $(BUILD)/man/xylink.1 ## install under PREFIX [/usr/local] and DESTDIR
	install -D -t $(root)/bin $(PROGRAMS)
	install -D -m 644 -t $(root)/lib/xylink $(MODULE)
	install -D -m 644 -t $(root)/share/man/man1 $(MANUALS:%=$(BUILD)/man/%.1)
	install -D -m 644 -t $(root)/share/man/man5 $(BUILD)/man/xylink.cfg.5
	install -D -m 644 packaging/completion.bash $(root)/share/bash-completion/completions/xylink
	for end in tx rx; do \
	    ln -sf xylink $(root)/share/bash-completion/completions/xylink-$$end && \
	    sed 's|=/usr/local/bin/xylink-..|="$(PREFIX)/bin/xylink-'$$end'"|' config/systemd/xylink-$$end.service | \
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
	for folder in include lib share share/doc; do \
	    [ ! -d $(root)/$$folder/xylink ] || find $(root)/$$folder/xylink -type d -empty -delete; \
	done
	$(refresh_loader)

deb: ## build a Debian package, in build/
	@packaging/make-deb "$(BUILD)" $(VERSION)

$(BUILD)/man/xylink.1: $(PROGRAMS) packaging/make-manuals packaging/help-to-man.awk
	packaging/make-manuals $(BUILD)/bin $(@D) $(MANUALS)
