# Two OSPF instances and eBGP, with filters on D and E. In ../examples/enterprise-expanded a third instance joins at B and
# Z, and gives S a way around them.
version: 1
configs: ../examples/enterprise
properties:
  - name: s-never-reaches-t
    traffic: {from: 10.10.0.0/24, to: 10.20.0.0/24, expect: blocked}
