# The router's image. Its context is the folder with the Debian package; see docs/containers.md.
#   make deb && docker build -f Containerfile -t ospfd dist

# It must be the release of Debian on which the package was built.
ARG BASE=docker.io/library/debian:bookworm-slim
FROM $BASE

# More of Debian's packages, such as frr for its vtysh.
ARG PACKAGES=""

# The package needs sysusers, and would otherwise bring all of systemd.
# The daemon runs as root, since a container's other users get no capabilities. So root owns the
# configuration, and needs no capability to read it.
RUN --mount=type=bind,target=/mnt \
    apt-get update -q \
    && DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends \
        systemd-standalone-sysusers nftables iproute2 $PACKAGES /mnt/ospfd_*.deb \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* \
    && chown -R root:root /etc/ospfd

# An image cannot set how long a stop may take. Run it with --stop-timeout 90.
STOPSIGNAL SIGTERM
CMD ["ospfd", "run", "-f", "/etc/ospfd/ospfd.conf", "--state-dir", "/var/lib/ospfd"]
