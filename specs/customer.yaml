# The customer's routes reach an upstream, and are preferred: table 4.1 of the Lightyear thesis.
version: 1
configs: ../examples/no-transit

neighbors:
  customer: {as: 64510}
  upstream_b: {as: 64502}
  upstreams: {description: "Upstream *"}
sets:
  CUSTOMER: [203.0.113.0/24 le 26]

properties:
  - name: reaches-upstream-b
    liveness: &claim
      given: {at: customer, holds: "prefix in CUSTOMER and as_path == [64510]"}
      at: east -> upstream_b
      holds: prefix in CUSTOMER
    # The customer could also send a path that starts with upstream B, which east would hold back.
    assume: &honest [{at: customer, holds: "as_path == [64510]"}]

  - name: reaches-upstream-b-along-a-path
    liveness: *claim
    assume: *honest
    path:
      - {at: access, holds: "communities == {64500:200} and as_path == [64510] and learned == ebgp"}
      - {at: access -> east, holds: "communities == {64500:200} and as_path == [64510]"}
      - {at: east, holds: "communities == {64500:200} and as_path == [64510]"}
      - {at: east -> upstream_b, holds: prefix in CUSTOMER}

  - name: customer-first
    prefer: [customer, upstreams]
