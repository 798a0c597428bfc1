# `make help` lists the targets.
VERSION := 0.4.0
SONAME := libxylink.so.0
BUILD ?= build

CFLAGS ?= -O3 -g -funroll-loops
CXXFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow $(WERROR)
INCLUDES := -Iinclude -Isrc -D_GNU_SOURCE -DXY_VERSION='"$(VERSION)"'
COMMON = $(INCLUDES) $(CPPFLAGS) $(WARNINGS) $(SANITIZE) -fPIC -fvisibility=hidden -pthread -MMD -MP
COMPILE_C = $(CC) -std=c11 -fno-math-errno -fno-trapping-math $(COMMON) $(CFLAGS)
LINK = $(SANITIZE) $(LDFLAGS) -pthread -Wl,--as-needed

# The vector sources are compiled once per instruction set, and chosen at run time.
VECTOR_SOURCES := $(wildcard src/lib/kernels/vector/*.c)
MACHINE := $(shell $(CC) -dumpmachine)
LEVELS := $(if $(filter x86_64%,$(MACHINE)),avx2 avx512) $(if $(filter aarch64%,$(MACHINE)),neon)
VECTOR_OBJECTS := $(foreach level,$(LEVELS),$(VECTOR_SOURCES:%.c=$(BUILD)/obj/%.$(level).o))
FLAGS_avx2 := -mavx2 -mfma
FLAGS_avx512 := $(FLAGS_avx2) -mavx512f -mavx512vl -mavx512bw -mavx512dq

# With MPI=1, `mpirun xylink sim` spreads a job over its ranks. A build keeps to that until MPI=0.
MPI ?= $(if $(wildcard $(BUILD)/obj/with_mpi),1)
RANKS := $(if $(filter 1,$(MPI)),mpi,alone)
MPI_PACKAGE ?= mpi-c

# UHD_PREFIX names a UHD other than the system's, such as a conda environment.
UHD_LIBS := $(if $(UHD_PREFIX),-L$(UHD_PREFIX)/lib -Xlinker -rpath=$(UHD_PREFIX)/lib) -luhd
UHD_INCLUDES := $(if $(UHD_PREFIX),-isystem $(UHD_PREFIX)/include)

# The objects of the named folders under src/, and of their subfolders.
SOURCES := $(filter-out $(VECTOR_SOURCES),$(sort $(shell find src -name '*.c')))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(filter $(foreach folder,$(1),src/$(folder)/%),$(SOURCES)))
object = $(1:%=$(BUILD)/obj/src/%.o)

LIBRARY := $(call objects,lib) $(VECTOR_OBJECTS)
LIBRARY_LIBS := -llapacke -lm
SYSTEM_LIBS := -lmicrohttpd -lsodium -lmatio -lsqlite3 -lconfig -ljansson -lliquid -lz -lfftw3f $(LIBRARY_LIBS)

# The driver on libuhd, and the table that names it.
UHD_OBJECTS := $(call objects,engine/radio/uhd) $(call object,engine/radio/radio)

# Everything that needs no radio and is no program. Each program takes from the archive only what it
# calls, and scripts/check-layers holds each to its folders.
PARTS := $(BUILD)/obj/parts.a
PART_OBJECTS := $(VECTOR_OBJECTS) \
    $(filter-out $(UHD_OBJECTS) $(call objects,apps measure/doctor simulator/tables),$(SOURCES:%.c=$(BUILD)/obj/%.o))

DAEMON := $(call objects,apps/cli apps/daemon measure/doctor) $(call object,apps/daemon/terminate) \
    $(UHD_OBJECTS) $(PARTS)
RANKS_OBJECT := $(call object,apps/xylink/sim/ranks_%)
COMMANDS := $(filter-out $(RANKS_OBJECT),$(call objects,apps/cli apps/study apps/xylink))
VIRT := $(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard src/emulator/virt/uhd/*.cpp))

PROGRAMS := $(addprefix $(BUILD)/bin/,xylink xylink-tx xylink-rx)
MODULE := $(BUILD)/lib/xylink/libxylink-virt.so
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/*/test_*.c))

.PHONY: all library unit-tests test-tools rigs demo test check accept soak coverage fuzz bench bench-programs operations lint format tables clean help
.PRECIOUS: $(BUILD)/obj/%.o
.DELETE_ON_ERROR:

all: library $(PROGRAMS) $(MODULE) ## build the programs, libxylink and the virtual USRP
library: $(BUILD)/lib/libxylink.a $(BUILD)/lib/libxylink.so ## build libxylink alone, without UHD
unit-tests: $(UNIT_TESTS)
test-tools: $(addprefix $(BUILD)/,count-allocations.so slow-workers.so true-channel paced change-settings count-operations mpi/xylink) rigs
rigs: $(addprefix $(BUILD)/rigs/,n210 b210 x310 libusb.so)

demo: ## measure BER against condition number on virtual USRPs; CHANNEL=set.npy adds a measured set
	@scripts/demo

test: ## the unit tests, and one scenario for each feature
	@scripts/test

check: ## also lint, sanitizers and all but the long scenarios; reruns only what changed
	@scripts/check

accept: ## every link scenario, and the daemons under ThreadSanitizer
	@scripts/accept

soak: ## 200 runs with random mixes of faults
	@scripts/install-deps test
	@$(MAKE) -s all
	@XYLINK_SOAK=200 scripts/scenarios test_soak

coverage: ## how often the intervals hold the truth on 60 fading channels
	@scripts/install-deps test
	@$(MAKE) -s all
	@XYLINK_COVERAGE=60 scripts/scenarios test_coverage

fuzz: ## fuzz every parser and the receiver, for FUZZ_SECONDS each [60]
	@scripts/fuzz $(FUZZ_SECONDS)

bench: ## time the kernels, the simulator and the daemons beside their peers, as CSV
	@scripts/bench

bench-programs: ## time the link in wall time, each scheme, the slowest commands, and more cores
	@scripts/bench-programs

operations: $(BUILD)/count-operations ## count each decoder's arithmetic for each bit, as CSV
	@$<

lint: ## formatting, static analysis and the direction of dependencies
	@scripts/lint

format: ## reformat the C and C++ sources
	find examples include src tests -name '*.[ch]' -o -name '*.[ch]pp' | xargs clang-format -i

tables: table-y_code_shares table-y_exact_menu table-adaptive_menu table-qam_information table-max_dmin ## recompute the generated tables (slow)

table-%: $(BUILD)/obj/make-table
	$< $* > $(BUILD)/$*.inc
	mv $(BUILD)/$*.inc src/lib/precode/tables/

clean: ## remove the build; runs are kept
	rm -rf $(BUILD)

help:
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/make \1\t\2/p' Makefile packaging/install.mk | expand -t 22

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE_C) -c $< -o $@

$(call object,measure/live/server): src/measure/live/page.html

define vector_rule
$(BUILD)/obj/%.$(1).o: %.c
	@mkdir -p $$(@D)
	$$(COMPILE_C) $(FLAGS_$(1)) -ffp-contract=fast -c $$< -o $$@
endef
$(foreach level,$(LEVELS),$(eval $(call vector_rule,$(level))))

$(UHD_OBJECTS) $(VIRT): INCLUDES += $(UHD_INCLUDES)
$(call object,apps/xylink/sim/ranks_mpi): INCLUDES += $(shell pkg-config --cflags $(MPI_PACKAGE))

# Its name holds the choice, so that changing MPI changes xylink.
$(BUILD)/obj/with_$(RANKS):
	@mkdir -p $(@D) && rm -f $(BUILD)/obj/with_* && touch $@

$(BUILD)/obj/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(COMMON) $(CXXFLAGS) -c $< -o $@

$(BUILD)/lib/libxylink.a: $(LIBRARY)
$(PARTS): $(PART_OBJECTS)
$(BUILD)/lib/libxylink.a $(PARTS):
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

# Hidden visibility is not enough: gcc exports the functions that XY_WIDE clones.
$(BUILD)/obj/exports.map: $(wildcard include/xylink/*.h)
	@mkdir -p $(@D)
	@{ echo '{ global:'; grep -oh 'xy_[a-z_]*(' $^ | tr '(' ';'; echo 'local: *; };'; } > $@

$(BUILD)/lib/libxylink.so: $(LIBRARY) $(BUILD)/obj/exports.map
	@mkdir -p $(@D)
	$(CC) -shared -Wl,-soname,$(SONAME),--version-script,$(lastword $^) $(LINK) $(LIBRARY) \
	    $(LIBRARY_LIBS) -o $@.$(VERSION)
	@ln -sf libxylink.so.$(VERSION) $(@D)/$(SONAME)
	@ln -sf $(SONAME) $@

$(BUILD)/alone/xylink $(BUILD)/mpi/xylink: $(BUILD)/%/xylink: $(RANKS_OBJECT) $(COMMANDS) $(PARTS)
	@mkdir -p $(@D)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) $(if $(filter mpi,$*),$$(pkg-config --libs $(MPI_PACKAGE))) -o $@

$(BUILD)/bin/xylink: $(BUILD)/$(RANKS)/xylink $(BUILD)/obj/with_$(RANKS)
	@mkdir -p $(@D)
	@cp -f $< $@

$(BUILD)/bin/xylink-tx: $(call objects,apps/xylink-tx) $(DAEMON)
$(BUILD)/bin/xylink-rx: $(call objects,apps/xylink-rx) $(DAEMON)
$(BUILD)/bin/xylink-tx $(BUILD)/bin/xylink-rx:
	@mkdir -p $(@D)
	$(CXX) $(LINK) $^ $(SYSTEM_LIBS) $(UHD_LIBS) -o $@

$(MODULE): $(VIRT) $(PARTS)
	@mkdir -p $(@D)
	$(CXX) -shared $(LINK) $^ $(SYSTEM_LIBS) $(UHD_LIBS) -o $@

$(BUILD)/obj/make-table: $(call objects,simulator/tables) $(PARTS)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) -o $@

MEMORY_AIR := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/memory_air/*.c))
BENCH_SOURCES := $(wildcard tests/bench/*.c tests/bench/*.cpp)
$(BUILD)/obj/tests/bench/peers.o: INCLUDES += -isystem /usr/include/eigen3 -DNDEBUG
$(BUILD)/obj/tests/bench/peers.o: CXXFLAGS += -O3 $(FLAGS_$(filter avx2,$(LEVELS)))
$(BUILD)/bench: $(patsubst %,$(BUILD)/obj/%.o,$(basename $(BENCH_SOURCES))) $(MEMORY_AIR) $(PARTS)
	$(CXX) $(LINK) -Wl,--wrap=xy_stage_create $^ -litpp -lvolk $(SYSTEM_LIBS) -o $@

$(BUILD)/paced: $(BUILD)/obj/tests/tools/paced.o $(MEMORY_AIR) $(PARTS)
	$(CC) $(LINK) -Wl,--wrap=xy_splitter_execute $^ $(SYSTEM_LIBS) -o $@

$(BUILD)/change-settings: $(BUILD)/obj/tests/tools/change_settings.o $(UHD_OBJECTS) $(PARTS)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) $(UHD_LIBS) -o $@

$(BUILD)/true-channel: $(BUILD)/obj/tests/tools/true_channel.o $(PARTS)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) -o $@

# gcc then calls a function for each signed operation and each comparison, which the tool counts.
$(BUILD)/obj/counted_decide.o: src/lib/kernels/scalar/decide.c
	@mkdir -p $(@D)
	gcc -std=c11 $(INCLUDES) -fPIC -MMD -MP -O0 -ftrapv -fsanitize-coverage=trace-cmp -c $< -o $@

$(BUILD)/count-operations: $(BUILD)/obj/tests/tools/count_operations.o $(BUILD)/obj/counted_decide.o $(PARTS)
	$(CC) $(LINK) $^ $(SYSTEM_LIBS) -o $@

$(BUILD)/compare-levels: $(BUILD)/obj/tests/tools/compare_levels.o $(call object,modem/fec/ldpc) \
    $(call objects,lib/base lib/kernels) $(VECTOR_OBJECTS)
	$(CC) $(LINK) $^ -lm -o $@

$(BUILD)/count-allocations.so: $(BUILD)/obj/tests/tools/count_allocations.o
$(BUILD)/slow-workers.so: $(BUILD)/obj/tests/tools/slow_workers.o
$(BUILD)/count-allocations.so $(BUILD)/slow-workers.so:
	$(CC) -shared $(LINK) $^ -lm -o $@

rig_objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/rigs/$(1)/*.c))
$(BUILD)/rigs/n210: $(call rig_objects,n210)
$(BUILD)/rigs/b210: $(call rig_objects,b210)
$(BUILD)/rigs/x310: $(call rig_objects,x310)
$(addprefix $(BUILD)/rigs/,n210 b210 x310): $(call rig_objects,shared) $(PARTS)
	@mkdir -p $(@D)
	$(CC) $(LINK) $(filter %.o,$^) $(PARTS) $(SYSTEM_LIBS) -o $@

$(BUILD)/rigs/libusb.so: $(call rig_objects,b210/libusb)
	@mkdir -p $(@D)
	$(CC) -shared $(LINK) $^ -o $@

# These compare little but loop counters, and tracing that would take most of a fuzzer's time.
UNTRACED := $(if $(findstring fuzzer,$(SANITIZE)),-fno-sanitize-coverage=trace-cmp)
$(call objects,lib/kernels lib/precode modem/fec modem/phy modem/csi diagnosis/budget) $(VECTOR_OBJECTS): COMMON += $(UNTRACED)
$(BUILD)/obj/tests/%.o: COMMON += $(UNTRACED)
$(BUILD)/fuzz_arguments: $(call object,apps/cli/log apps/cli/options apps/xylink/sim/sim_options)
$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(PARTS)
	$(CC) $(LINK) -fsanitize=fuzzer $(filter %.o,$^) $(PARTS) $(SYSTEM_LIBS) -o $@

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(PARTS)
	@mkdir -p $(@D)
	$(CC) $(LINK) $^ -lcmocka $(SYSTEM_LIBS) -o $@

include packaging/install.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
