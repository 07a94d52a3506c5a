# A WAN whose regions reuse private addresses: table 5.1 of the Lightyear thesis.
version: 1
configs: ../examples/regions

roles:
  north: north-*
neighbors:
  internet: {description: internet}
  dc_north: {description: dc-north}
sets:
  REUSED: [172.16.0.0/16 le 32]
ghosts:
  from_north: {from: dc_north}

properties:
  - name: no-bogons
    no_bogons: {from: internet}

  - name: reused-addresses-stay-in-their-region
    safety: {at: not north, holds: from_north => not prefix in REUSED}

  - name: reused-addresses-reach-their-region
    liveness:
      given: {at: dc_north, holds: prefix in REUSED and not as_path contains 64500}
      at: north
      holds: prefix in REUSED and from_north
