# Any Debian image with Node.js 20.15 or later and npm will do.
ARG BASE_IMAGE=node:26-slim

FROM ${BASE_IMAGE} AS build
COPY . /usr/src/boldhub
RUN sh /usr/src/boldhub/scripts/container/install.sh

FROM ${BASE_IMAGE}
ARG BASE_IMAGE
ARG REVISION=""
LABEL org.opencontainers.image.title="boldhub" \
      org.opencontainers.image.description="A BIDS App that denoises fMRI and maps the brain's hubs: degree, eigenvector and lFCD centrality" \
      org.opencontainers.image.version="0.1.0" \
      org.opencontainers.image.licenses="MIT" \
      org.opencontainers.image.revision="${REVISION}" \
      org.opencontainers.image.base.name="${BASE_IMAGE}"
COPY --from=build /opt/boldhub /opt/boldhub
COPY --from=build /usr/local/bin/boldhub /usr/local/bin/boldhub
ENTRYPOINT ["/usr/local/bin/boldhub"]
CMD ["--help"]
