# From the top of a checkout: docker build -f deploy/Dockerfile -t arcusbench .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
# With .git, so that the image has the version of any other build of this commit.
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN CGO_ENABLED=0 GOOS="$TARGETOS" GOARCH="$TARGETARCH" go build -trimpath -o /image/arcusbench \
      -ldflags "-s -w -X github.com/arcusbench/arcusbench/internal/version.stamp=$VERSION" ./cmd/arcusbench \
    && GOOS="$TARGETOS" GOARCH="$TARGETARCH" scripts/notices.sh > /image/NOTICES \
    && mkdir /results

FROM scratch
COPY --from=build /image/ /
COPY --from=build --chown=65532:65532 /results /results
USER 65532:65532
WORKDIR /results
ENTRYPOINT ["/arcusbench"]
