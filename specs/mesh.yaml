# Two data centres announce one prefix into an iBGP full mesh: figure 4.1 of the Lightyear thesis.
# core-1 may prefer the route of core-3, which it cannot pass on, so no single path proves that core-2 gets one.
version: 1
configs: ../examples/mesh

neighbors:
  dc1: {as: 65001}

properties:
  - name: by-the-mesh-argument
    liveness: &claim
      given: {at: dc1, holds: "prefix == 198.51.100.0/24 and as_path == [65001]"}
      at: core-2
      holds: prefix == 198.51.100.0/24
    mesh:
      at: routers
      holds: prefix == 198.51.100.0/24 and communities == {} and not as_path contains 64500

  - name: by-search
    liveness: *claim
