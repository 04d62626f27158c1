# Pinned here rather than in go.mod, so that its dependencies are not ours.
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
SCRIPTS := .ci/run $(wildcard scripts/* examples/*/*.sh)

.PHONY: build test lint bench

build:
	CGO_ENABLED=0 go build -o bin/arcusbench ./cmd/arcusbench

# RACE=1 adds the race detector, which needs a C compiler.
test:
	go test $(if $(RACE),-race) ./...

lint:
	go vet ./...
	GOOS=darwin GOARCH=arm64 go build ./...
	go mod tidy -diff
	go run $(GOLANGCI_LINT) run
	shellcheck $(SCRIPTS)

bench:
	go test -run '^$$' -bench . -benchmem -p 1 ./...
