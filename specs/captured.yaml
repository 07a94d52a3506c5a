# The tables of an office router, a firewall and a data centre router, as each showed them.
version: 1
tables: ../examples/captured/tables
configs: ../examples/captured/configs

sets:
  SERVERS: [10.2.0.0/24]

properties:
  - name: no-loops
    forwarding: {expect: loop-free}
  - name: no-black-holes
    forwarding: {expect: no-black-holes}
  - name: staff-reach-servers
    forwarding: {from: {router: office, interface: Vlan10}, to: dc, packets: dst in SERVERS, expect: reachable}
  - name: through-the-firewall
    forwarding: {from: office, to: dc, packets: dst in SERVERS, expect: path, matches: ".* fw .*", max_hops: 2}
  - name: guests-stay-out
    forwarding: {from: {router: office, interface: Vlan20}, to: dc, expect: blocked}
