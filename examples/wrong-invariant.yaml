# The property holds, but the invariant names the wrong community.
version: 1
configs: no-transit

neighbors:
  upstreams: {description: "Upstream *"}

ghosts:
  from_upstream: {from: upstreams}

properties:
  - name: no-transit
    safety: {at: routers -> upstreams, holds: not from_upstream}
    invariants:
      - at: routers
        holds: from_upstream => 64500:200 in communities
