# The commands, statically linked, with no shell and no system beside them. docs/deploy.md is the manual.
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# The build context has no .git, so --version learns the commit from --build-arg COMMIT=.
ARG TARGETOS TARGETARCH COMMIT
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -ldflags="-s -w -X lineabase/internal/cli.commit=$COMMIT" -o bin/ ./cmd/...
RUN mkdir -p /root-fs/tmp /root-fs/var/lib/lineabase

FROM scratch
LABEL org.opencontainers.image.title=lineabase org.opencontainers.image.licenses=Apache-2.0
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
# The two folders that the commands write to. A new named volume takes its owner from here.
COPY --from=build --chown=65532:65532 /root-fs/ /
COPY --from=build /src/LICENSE /usr/share/doc/lineabase/
COPY --from=build /src/bin/ /usr/local/bin/
# A number, so that Kubernetes can verify runAsNonRoot.
USER 65532:65532
WORKDIR /var/lib/lineabase
# Loopback cannot be reached from outside a container. On this address a processor needs a token, or --http-no-auth.
ENV PATH=/usr/local/bin LINEABASE_HTTP=:8080
EXPOSE 8080
ENTRYPOINT ["processor"]
CMD ["run"]
