# For the ten Junos routers of the Internet2 backbone, as published in 2014 with the Bagpipe verifier.
# The configs are not part of this repository: name their folder with --configs.
version: 1

neighbors:
  research_peers: [{group: ITN}, {group: FEDNET}]

ghosts:
  outside: {from: externals}

sets:
  MARTIANS: [10.0.0.0/8 le 32, 127.0.0.0/8 le 32, 169.254.0.0/16 le 32, 172.16.0.0/12 le 32, 192.168.0.0/16 le 32]

properties:
  - name: block-to-external
    description: A route that carries the community BLOCK-TO-EXTERNAL is sent to no external peer.
    safety: {at: routers -> externals, holds: not 11537:888 in communities}
    invariants: [{at: routers, holds: true}]

  - name: no-martians
    description: No private or link-local prefix is accepted from outside.
    family: ipv4
    safety: {at: routers, holds: outside => not prefix in MARTIANS}

  - name: no-transit
    description: Nothing goes from one international or federal peer to another.
    family: ipv4
    no_transit: {among: research_peers}
