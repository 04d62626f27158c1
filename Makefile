# Pinned here rather than in go.mod, so that its dependencies are not ours.
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
SCRIPTS := .ci/run $(wildcard scripts/* examples/*/*.sh)
TARGETS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

.PHONY: build dist test lint bench

# The version comes from git, if that can read the checkout.
build:
	CGO_ENABLED=0 go build -buildvcs=$$(git rev-parse HEAD >/dev/null 2>&1 && echo auto || echo false) -o bin/arcusbench ./cmd/arcusbench

# Archives and .deb files in dist/. TARGETS=linux/amd64 builds one; VERSION=v1.2.0 stamps them.
dist:
	VERSION='$(VERSION)' scripts/dist.sh $(TARGETS)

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
