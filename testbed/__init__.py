"""Labs of real routers in network namespaces. Each file imports only from those below it.

The commands, and the pytest fixture:
    bench/             routers side by side under oteg's tests
    demo.py            Abilene, and a protected link that fails under a ping
    chaos_command.py   ``testbed chaos``
    lab_commands.py    up, down, status, exec, cli, link and verify
    plugin.py          the fixture ``lab``

What is done with a lab:
    chaos.py           random troubles, and the checks after them
    chaos_hosts.py     what hosts do to their routers, and who must then win each prefix
    draining.py        taking a link, from both ends, or a router out of service
    protection.py      what fast reroute protects, and waiting for its backups
    verify.py          every kernel table against an independent computation
    delivery.py        which pairs deliver, with parts failed and the daemons frozen
    traffic.py         bounded streams of probes
    state.py           a lab that outlives its command
    build.py           a lab from a topology or a lab file

What a lab is made of:
    lab.py             a lab, and the links between its nodes
    node.py            a machine with its routing daemon
    drivers.py         configuring and running ospfd, FRR, BIRD or another daemon
    machine.py         one namespace, with its ports, files and processes
    protocols.py       OSPFv2 and OSPFv3, and how each is spelled
    network_stack.py   a namespace's links, addresses and routes, through pyroute2
    namespaces.py      making and entering namespaces, with or without root
    processes.py       what a lab has started, and the janitor that ends it
    programs.py        finding the programs that a lab runs
    waiting.py         polling for a condition
"""
