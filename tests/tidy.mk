# clang-tidy on each source file. A file is checked again only if it or one of its headers changed.
SHELL := bash
.SHELLFLAGS := -o pipefail -c

FLAGS := -Iinclude -Isrc -D_GNU_SOURCE -DXY_VERSION='"0"' -isystem /usr/include/eigen3 \
    $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I mpi-c)) \
    $(if $(filter x86_64,$(shell uname -m)),-mavx2 -mfma)
# The analyser's default of 225,000 steps for each function takes three times as long.
ANALYSER := -Xclang -analyzer-config -Xclang max-nodes=30000

# The C++ files take longest, so they start first.
SOURCES := $(shell find tests src -name '*.cpp') $(shell find examples src tests -name '*.c')
STAMPS := $(SOURCES:%=build/tidy/%.passed)

all: $(STAMPS)

build/tidy/%.passed: STANDARD = $(if $(filter %.cpp,$<),-std=c++17,-std=c11)
build/tidy/%.passed: % .clang-tidy tests/tidy.mk
	@mkdir -p $(@D)
	@$(CC) $(STANDARD) $(FLAGS) -MM -MP -MT $@ -MF $(@:.passed=.d) $<
	@clang-tidy --quiet $< -- $(STANDARD) $(FLAGS) $(ANALYSER) 2>&1 | sed '/ warnings\? generated/d'
	@touch $@

-include $(wildcard $(STAMPS:.passed=.d))
