# `make help` lists the targets.
VERSION := 0.1.0
BUILD ?= build

CFLAGS ?= -O3 -g
CXXFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow $(WERROR)
INCLUDES := -Iinclude -Isrc -D_GNU_SOURCE -DXY_VERSION='"$(VERSION)"'
COMMON = $(INCLUDES) $(CPPFLAGS) $(WARNINGS) $(SANITIZE) -fPIC -fvisibility=hidden -pthread -MMD -MP
COMPILE_C = $(CC) -std=c11 -fno-math-errno $(COMMON) $(CFLAGS)
LINK = $(SANITIZE) $(LDFLAGS) -pthread -Wl,--as-needed

# The vector sources are compiled once per instruction set, and chosen at run time.
VECTOR_SOURCES := $(wildcard src/kernels/vector_*.c)
ifneq ($(filter x86_64%,$(shell $(CC) -dumpmachine)),)
VECTOR_OBJECTS := $(VECTOR_SOURCES:%.c=$(BUILD)/obj/%.avx2.o)
endif
AVX2_FLAGS := -mavx2 -mfma -ffp-contract=fast

# The objects of the named folders under src/.
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out $(VECTOR_SOURCES),$(wildcard $(1:%=src/%/*.c))))
app = $(1:%=$(BUILD)/obj/src/apps/%.o)

LIBRARY := $(call objects,base kernels precode) $(VECTOR_OBJECTS)
LIBRARY_LIBS := -llapacke -lm
SYSTEM_LIBS := -lmicrohttpd -lsqlite3 -lconfig -ljansson -lliquid -lfec -lfftw3f $(LIBRARY_LIBS)

# Everything that needs no radio. Each program takes from the archive only what it calls, and
# scripts/check-layers holds each to its folders.
PARTS := $(BUILD)/obj/parts.a
PART_OBJECTS := $(LIBRARY) \
    $(call objects,config formats channel virt phy link engine sim stats store report plot design paper live)

DAEMON := $(call app,daemon log options process progress) $(call objects,doctor radio) $(PARTS)
COMMANDS := $(call app,xylink launch log options process progress scene_options sim_options) \
    $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard src/apps/command_*.c))
VIRT := $(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard src/virt/*.cpp))

PROGRAMS := $(addprefix $(BUILD)/bin/,xylink xylink-tx xylink-rx)
MODULE := $(BUILD)/lib/xylink/libxylink-virt.so
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))

.PHONY: all library unit-tests demo test accept soak lint format tables clean help
.SECONDARY:
.DELETE_ON_ERROR:

all: library $(PROGRAMS) $(MODULE) ## build the programs, libxylink and the virtual USRP
library: $(BUILD)/lib/libxylink.a $(BUILD)/lib/libxylink.so ## build libxylink alone, without UHD
unit-tests: $(UNIT_TESTS)

demo: ## measure BER against condition number on virtual USRPs; CHANNEL=set.npy adds a measured set
	@scripts/demo

test: ## lint, unit tests (also under sanitizers) and a sample of the link scenarios
	@scripts/test

accept: ## every link scenario, and the daemons under ThreadSanitizer
	@scripts/accept

soak: ## 200 runs with random mixes of faults
	@scripts/install-deps test
	@$(MAKE) -s all
	@XYLINK_SOAK=200 scripts/scenarios test_soak

lint: ## formatting, static analysis and the direction of dependencies
	@scripts/lint

format: ## reformat the C and C++ sources
	find include src tests -name '*.[ch]' -o -name '*.[ch]pp' | xargs clang-format -i

tables: table-y_code_shares table-y_exact_menu table-adaptive_menu ## recompute the generated tables (slow)

table-%: $(BUILD)/obj/make-table
	$< $* > $(BUILD)/$*.inc
	mv $(BUILD)/$*.inc src/precode/

clean: ## remove the build; runs are kept
	rm -rf $(BUILD)

help:
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/make \1\t\2/p' Makefile | expand -t 16

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE_C) -c $< -o $@

$(BUILD)/obj/src/live/server.o: src/live/page.html

$(BUILD)/obj/%.avx2.o: %.c
	@mkdir -p $(@D)
	$(COMPILE_C) $(AVX2_FLAGS) -c $< -o $@

$(BUILD)/obj/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(COMMON) $(CXXFLAGS) -c $< -o $@

$(BUILD)/lib/libxylink.a: $(LIBRARY)
$(PARTS): $(PART_OBJECTS)
$(BUILD)/lib/libxylink.a $(PARTS):
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/lib/libxylink.so: $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) -shared $(LINK) $^ $(LIBRARY_LIBS) -o $@

$(BUILD)/bin/xylink: $(COMMANDS) $(PARTS)
	@mkdir -p $(@D)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) -o $@

$(BUILD)/bin/xylink-%: $(call app,xylink_%) $(DAEMON)
	@mkdir -p $(@D)
	$(CC) $(LINK) $^ -luhd $(SYSTEM_LIBS) -o $@

$(MODULE): $(VIRT) $(PARTS)
	@mkdir -p $(@D)
	$(CXX) -shared $(LINK) $^ -luhd $(SYSTEM_LIBS) -o $@

$(BUILD)/obj/make-table: $(call objects,tables) $(PARTS)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) -o $@

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(PARTS)
	@mkdir -p $(@D)
	$(CC) $(LINK) $^ -lcmocka $(SYSTEM_LIBS) -o $@

-include $(wildcard $(BUILD)/obj/*/*/*.d)
