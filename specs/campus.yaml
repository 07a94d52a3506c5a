# A campus that announces only its own address blocks: table 5.2 of the Lightyear thesis.
version: 1
configs: ../examples/campus

neighbors:
  isps: {description: isp}
sets:
  OWN: [198.51.100.0/24, 203.0.113.0/24]

properties:
  - name: own-blocks-only
    announce_only: {to: isps, prefixes: OWN}
    # The border lets out any prefix that carries the blackhole community, so nothing inside may carry it.
    invariants:
      - {at: routers, holds: not 65535:666 in communities}
