# The tests and benchmarks that need public data take its folder from VIRTUALCAM_SHARED.
VIRTUALCAM_SHARED ?= $(wildcard $(abspath ../shared))
export VIRTUALCAM_SHARED

# Go fetches the release that go.mod names, even where it is set not to. Where it cannot, packaging/go links that into lib/go.
export GOTOOLCHAIN := auto
export PATH := $(CURDIR)/lib/go/bin:$(PATH)
# With its usual shell, make looks for simple commands on the PATH that it was started with.
SHELL := bash

VERSION := $(shell git describe --tags --always --dirty 2>/dev/null)
# A tool that reads our code must be built by the same release of Go.
AS_OURS = GOTOOLCHAIN=$$(go env GOVERSION | cut -d" " -f1)
LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

# Where the system has no ruff, packaging/deps puts it there.
RUFF = PATH="$$PATH:$(CURDIR)/lib/ruff/bin" ruff

FIGURES = go test ./internal/test/figures -v -run '^$$' -benchtime 1x -timeout 0
# These go as fast as they can. The others go at the pace of a call, or only wait.
BUSY := CPUAgainst|SameBytes|Scaling|Masks|Calls|PortableBuild|Flicker|Trailing|Halo|NoiseReduction|Limits|ManyStills|CostOfLooks|LowLight|WhiteBalance
# These have targets that no load can change, so a miss fails them. The others are timed, and only print a miss.
CHECKED := SameBytes|Masks|Calls|PortableBuild|Flicker|Trailing|Halo|NoiseReduction|Limits|Soak|LipSync|LowLight|WhiteBalance
IDLING := AfterACall/0.12 AfterACall/0.13 Watching/PipeWire Watching/PulseAudio
MICROBENCHMARKS := ./frame ./internal/media/colorspace ./internal/segment/model ./internal/audio/rnnoise
# How long the call of Virtual Mic's benchmark lasts, on each sound server.
CALL ?= 8s
# How often a comparison of CPU time is repeated, at most.
ROUNDS ?= 5

PREFIX ?= /usr/local
export PREFIX DESTDIR

ifeq ($(shell uname),Darwin)
SYSTEM := macos
export CGO_CFLAGS += -O2 -I$(CURDIR)/lib/macos/include
export CGO_LDFLAGS += -L$(CURDIR)/lib/macos/lib
else
SYSTEM := linux
# The packages have their libraries there.
LINK := -r $$ORIGIN/../lib/virtualcam
endif

.PHONY: build run test test-arm64 test-devices bench paced-figures busy-figures idle-figures checked-figures try-figures fuzz-jpeg soak lint vulnerabilities install uninstall package try-package deps clean $(IDLING)

build: deps
	go build -trimpath -ldflags '-w -X main.release=$(VERSION) $(LINK)' -o bin/virtualcam ./cmd/virtualcam
ifeq ($(SYSTEM),linux)
	CGO_ENABLED=0 go build -trimpath -buildvcs=false -ldflags '-s -w' -o bin/virtualcam-helper ./cmd/virtualcam-helper
endif
	@packaging/licenses/collect lib/licenses

# Under sudo, what has been built is installed as it is: root may have no Go, and would leave its files here.
install: $(if $(and $(SUDO_USER),$(wildcard bin/virtualcam)),,build)
	packaging/install

uninstall:
	packaging/install --remove

package: build
	@packaging/deps package
	packaging/$(SYSTEM)/package

try-package: package
	@packaging/deps try-package
	packaging/try-install
	$(if $(filter 0,$(shell id -u)),,sudo) env SUITES='$(SUITES)' MIRROR='$(MIRROR)' packaging/linux/try

run: build
	@exec bin/virtualcam run $(ARGS)

# Debugging information only slows the compilers down, and `make lint` runs go vet.
# Many packages' tests mostly wait, so four run at once. Those of cmd/virtualcam keep two cores busy with two at once.
test:
	@packaging/deps test
	@test -n '$(VIRTUALCAM_SHARED)' || echo 'VIRTUALCAM_SHARED is not set: the tests on public data are skipped.'
	CGO_CFLAGS='-O2 $(CGO_CFLAGS)' go test -race -vet=off -p 4 -parallel 2 -timeout 30m -gcflags=all=-dwarf=false $(TESTFLAGS) ./...

# These have the pixel kernels, the models and the voice.
KERNELS := ./frame ./effects ./internal/video/... ./internal/media/colorspace ./internal/segment/... ./internal/audio ./internal/audio/rnnoise
# Emulated, the models take a hundred times as long. These tests play whole scenes, and reach no kernel that the others miss.
SCENES := EveryoneKeeps|AMaskNeverOutlives|NearestHides|TheChairGoes|AnySizeWorks|BlurLooksTheSame|AnEmptyRoom|SomeoneSmall|WhenOneOfTwo|TheSameFrames|InRealTime|NearestKeeps|KeepsUp|AtOnce|AStillPicture|AChangeOf|AMistakeOf
# Under qemu-user, a program cannot start itself again, as it does to decode an animated WebP file or a drawing.
SELF_STARTING := ASlowAnimation|ALogoKeeps
test-arm64:
	@packaging/deps test test-arm64
	packaging/arm64 -skip '$(SCENES)|$(SELF_STARTING)' $(TESTFLAGS) $(KERNELS)

# The variables for packaging/guest/run, which sudo would drop.
GUEST = $(foreach name,ON MODULES BOOTS LIMIT MIRROR ONLY,$(name)='$($(name))')
test-devices: $(if $(filter here,$(ON)),build,package)
	@$(if $(filter here,$(ON)),,packaging/deps test-devices)
	go test -c -tags devices -o bin/devices.test ./internal/test/devicetest
	$(if $(filter 0,$(shell id -u)),,sudo) env $(GUEST) packaging/guest/run

bench:
	@$(MAKE) --no-print-directory --jobs=1 paced-figures busy-figures
	@$(MAKE) --no-print-directory idle-figures

paced-figures: build
	$(FIGURES) -bench . -skip '$(BUSY)|AfterACall|Watching' -call $(CALL) -rounds $(ROUNDS)

busy-figures: build
	@test -z '$(VIRTUALCAM_SHARED)' || packaging/deps bench
	$(FIGURES) -bench '$(BUSY)' -rounds $(ROUNDS)
	go test -v -run '^$$' -bench . -p 1 $(MICROBENCHMARKS)

idle-figures:
	@$(MAKE) --no-print-directory --jobs --output-sync $(IDLING)

checked-figures: build
	@test -z '$(VIRTUALCAM_SHARED)' || packaging/deps bench
	$(FIGURES) -bench '$(CHECKED)'

# This only shows that the timed benchmarks still run.
try-figures: build
	@test -z '$(VIRTUALCAM_SHARED)' || packaging/deps bench
	$(FIGURES) -bench . -skip '$(CHECKED)' -quick
	go test -run '^$$' -bench . -benchtime 1x $(MICROBENCHMARKS)

# frame/scan.c reads JPEG from network cameras, so its fuzzer runs with AddressSanitizer.
# Left to itself, Go would spend most of a short run on minimizing the first new input.
FUZZTIME ?= 20s
fuzz-jpeg: deps
	go test ./frame -asan -run '^$$' -fuzz FuzzDecodeJPEG -fuzztime $(FUZZTIME) -fuzzminimizetime 10x

# Two hours of frames, at four times the usual rate.
FRAMES ?= 216000
SEED ?= 1
# Of the model test, in which the user must never go live unasked.
STEPS ?= 1000
soak: build
	@packaging/deps test
	$(FIGURES) -bench Soak -frames $(FRAMES) -seed $(SEED)
	go test ./cmd/virtualcam -count=1 -timeout 0 -run OffMeansOff -model.steps $(STEPS) -model.seed $(SEED)

# These mostly wait, and each counts only its own process's time, so they run side by side.
$(IDLING):
	$(FIGURES) -bench $@

lint:
	@packaging/deps lint
	$(AS_OURS) GOBIN=$(CURDIR)/lib/tools go install $(LINTER)
	lib/tools/golangci-lint run
ifeq ($(SYSTEM),linux)
	GOOS=darwin CGO_ENABLED=1 CC=$(CURDIR)/packaging/cc-darwin lib/tools/golangci-lint run
endif
	shellcheck $$(git grep -lE '^#!.*\b(ba)?sh$$' -- .ci packaging '*.sh')
	$(RUFF) check .
	mypy
	node_modules/.bin/eslint --max-warnings 0 .
	node_modules/.bin/tsc --checkJs
	go mod tidy -diff
	@# The embedded models must be those of the packages that NOTICE credits.
	dir=$$(mktemp -d) && trap 'rm -rf "$$dir"' EXIT && packaging/models "$$dir" && \
		for file in segment/model/landscape.tflite segment/model/square.tflite segment/pose/pose.tflite audio/rnnoise/weights.safetensors; do cmp "$$dir/$$file" "internal/$$file" || exit; done

# This needs Go's database of vulnerabilities, from the network. VULNDB can name a copy.
vulnerabilities: deps
	$(AS_OURS) go run golang.org/x/vuln/cmd/govulncheck@v1.10.0 $(if $(VULNDB),-db $(VULNDB)) ./...

deps:
	@packaging/deps

clean:
	rm -rf bin lib dist node_modules
