# Makes ospfd a daemon of netlab's. Its image needs vtysh; see docs/containers.md.
daemons:
  ospfd:
    description: ospfd, an OSPF router for Linux
    role: router
    daemon_config:
      ospf: /etc/ospfd/ospfd.conf
      bfd: /etc/ospfd/bfd.ignore  # netlab wants a file for each module
    clab:
      image: ospfd:netlab
      node:
        cmd: ospfd run -f /etc/ospfd/ospfd.conf --state-dir /var/lib/ospfd --vty-socket /run/frr
      group_vars:
        docker_shell: bash -il
        netlab_show_command: [vtysh, -c, show $@]
      features:
        initial:
          roles: [host, router]
    libvirt:
      image:
    features:
      initial:
        roles: [host, router]
      bfd: true
      ospf:
        default: true
        gr: [ipv4, ipv6]
        import: [connected]
        password: true
        priority: true
        timers: true
        unnumbered: true
