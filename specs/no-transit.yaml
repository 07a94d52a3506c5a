version: 1
configs: ../examples/no-transit

neighbors:
  upstreams: {description: "Upstream *"}

properties:
  - name: no-transit
    no_transit: {among: upstreams}
