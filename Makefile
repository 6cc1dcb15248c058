SHELL = bash
STATICCHECK = honnef.co/go/tools/cmd/staticcheck@v0.8.2
PLATFORMS = linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

.PHONY: build dist test test-full lint tools generate bench results

build:
	go build -o bin/mcrun ./cmd/mcrun

# An archive for each platform, with a static program.
dist:
	rm -rf dist
	set -e; for p in $(PLATFORMS); do name=mcrun-$${p%/*}-$${p#*/}; \
		GOOS=$${p%/*} GOARCH=$${p#*/} CGO_ENABLED=0 go build -trimpath -ldflags=-s -o dist/$$name/ ./cmd/mcrun; \
		cp -r README.md LICENSE docs dist/$$name; \
		(cd dist; if [[ $$p == windows/* ]]; then zip -qr $$name.zip $$name; else tar czf $$name.tar.gz $$name; fi; rm -r $$name); done

test:
	go test -short ./...

# Full-size runs, the race detector, installing, and the manual's shell commands.
test-full:
	go test -timeout 60m ./...
	go test -race -run 'Workers|Cancel|Precision|AtOnce' ./sim
	.ci/install
	.ci/manual

lint:
	@test -z "$$(gofmt -l .)" || { gofmt -l .; echo "run gofmt -w on these"; exit 1; }
	go vet ./...
	go run $(STATICCHECK) ./...
	cd internal/numeric/kernel/gen && go vet ./... && go run $(STATICCHECK) ./...
	go run -C internal/numeric/kernel/gen . -pkg kernel | tail -n +2 | diff -q - <(tail -n +2 internal/numeric/kernel/kernel_amd64.s)
	.ci/unfused

# The independent Parquet reader that one test uses.
tools:
	cd internal/stored/store/testdata/reader && npm install --no-package-lock --no-audit --no-fund

generate:
	go generate ./...

bench: build
	go run ./internal/bench $(BENCH)

# QUICK=1 tries it on few replications.
results: build
	for spec in experiments/*.toml; do name=$$(basename $$spec .toml); \
		bin/mcrun run $$name --scripts $(if $(QUICK),--replications 20) >/dev/null && bin/mcrun report results/$$name --out results/$$name.md || exit 1; done
	bin/mcrun reproduce --scripts $(if $(QUICK),--quick davidson2000-ar1) --format markdown >results/README.md
	bin/mcrun report results/ar1-unit-root --out docs/coverage.svg
