# From the repository's top: docker build -f examples/deploy/Dockerfile -t pageward .
FROM rust:1.95-bookworm AS build
COPY . /source
RUN cargo install --locked --path /source --root /built

FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -r /var/lib/apt/lists \
    && useradd --system --uid 10001 pageward && install -d -o pageward /data
COPY --from=build /built/bin/pageward /usr/local/bin/
USER pageward
ENV PAGEWARD_LISTEN=0.0.0.0:8080 PAGEWARD_DATA_DIR=/data/pageward
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["pageward"]
CMD ["serve"]
