# Three routers in one OSPF area. The filters are meant to keep T's traffic from S and U, but miss the link from D to C.
version: 1
configs: ../examples/triangle
sets:
  S: [10.10.0.0/24]
  T: [10.20.0.0/24]
  U: [10.30.0.0/24]
properties:
  - name: t-never-reaches-s
    traffic: {from: T, to: S, expect: blocked}
  - name: t-never-reaches-u
    traffic: {from: T, to: U, expect: blocked}
  - name: s-reaches-u
    traffic: {from: S, to: U, expect: reachable, failures: 1}
