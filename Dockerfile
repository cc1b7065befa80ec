# stave-server, and the stave command, on Debian 12. docs/operation.md shows how to run it.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /source
COPY scripts/setup scripts/
COPY scripts/packages/build.txt scripts/packages/
RUN scripts/setup build && apt-get install --yes --no-install-recommends dpkg-dev file
COPY . .
RUN scripts/build -DSTAVE_TESTS=OFF && cd build && cpack && mv stave_*.deb /stave.deb

FROM ${BASE}
COPY --from=build /stave.deb /tmp/
RUN apt-get update \
    && apt-get install --yes --no-install-recommends /tmp/stave.deb \
    && rm -rf /tmp/stave.deb /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin stave \
    && install --directory --owner stave --group stave --mode 700 /data
USER 10001:10001
VOLUME /data
EXPOSE 7878
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["stave-server", "--check-health", "127.0.0.1:7879"]
ENTRYPOINT ["stave-server", "--listen=0.0.0.0:7878", "--health=127.0.0.1:7879", "--data=/data"]
CMD ["--tls-cert=/etc/stave/tls.crt", "--tls-key=/etc/stave/tls.key", "--tokens=/etc/stave/tokens"]
