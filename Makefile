# The tests and benchmarks that need public data take its folder from VIRTUALCAM_SHARED.
VIRTUALCAM_SHARED ?= $(wildcard $(abspath ../shared))
export VIRTUALCAM_SHARED

VERSION := $(shell git describe --tags --always --dirty 2>/dev/null)
LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

FIGURES = go test ./internal/figures -v -run '^$$' -benchtime 1x -timeout 0
IDLING := AfterACall/0.12 AfterACall/0.13 Watching/PipeWire Watching/PulseAudio
# How long the call of Virtual Mic's benchmark lasts, on each sound server.
CALL ?= 8s
# How often a comparison of CPU time is repeated, at most.
ROUNDS ?= 5

.PHONY: build run test bench lint deps clean $(IDLING)

build: deps
	go build -trimpath -ldflags '-X main.release=$(VERSION)' -o bin/virtualcam ./cmd/virtualcam
	CGO_ENABLED=0 go build -trimpath -buildvcs=false -ldflags '-s -w' -o bin/virtualcam-helper ./cmd/virtualcam-helper

run: build
	@exec bin/virtualcam run $(ARGS)

test:
	@packaging/deps test
	@test -n '$(VIRTUALCAM_SHARED)' || echo 'VIRTUALCAM_SHARED is not set: the tests on public data are skipped.'
	go test -race $(TESTFLAGS) ./...

bench: build
	@test -z '$(VIRTUALCAM_SHARED)' || packaging/deps bench
	$(FIGURES) -bench . -skip 'AfterACall|Watching' -call $(CALL) -rounds $(ROUNDS)
	@$(MAKE) --no-print-directory --jobs --output-sync $(IDLING)
	go test -v -run '^$$' -bench . -p 1 ./frame ./internal/model ./internal/audio/rnnoise

# These mostly wait, and each counts only its own process's time, so they run side by side.
$(IDLING):
	$(FIGURES) -bench $@

lint:
	@packaging/deps lint
	go run $(LINTER) run
	shellcheck cmd/virtualcam/testdata/udev.sh .ci/run packaging/deps packaging/models packaging/npm-file
	node_modules/.bin/eslint --max-warnings 0 .
	node_modules/.bin/tsc --checkJs
	go mod tidy -diff
	@# The embedded models must be those of the packages that NOTICE credits.
	dir=$$(mktemp -d) && trap 'rm -rf "$$dir"' EXIT && packaging/models "$$dir" && \
		for file in model/landscape.tflite model/square.tflite audio/rnnoise/rnnoise.wasm; do cmp "$$dir/$$file" "internal/$$file" || exit; done

deps:
	@packaging/deps

clean:
	rm -rf bin lib node_modules
