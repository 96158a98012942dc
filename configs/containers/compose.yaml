# A host's router. Put its configuration in ./ospfd/ospfd.conf, and turn on forwarding on the host.
services:
  ospfd:
    image: ospfd
    network_mode: host
    cap_add: [NET_ADMIN, NET_RAW]
    volumes: [./ospfd:/etc/ospfd, state:/var/lib/ospfd]
    # Also after a clean exit, which is how a graceful restart begins.
    restart: always
    # The default of 10 s would kill the router in the middle of a graceful stop.
    stop_grace_period: 90s
volumes:
  state:
