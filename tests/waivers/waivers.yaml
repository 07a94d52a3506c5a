version: 1
waivers:
- reason: Intended.
  kind: route-policy
  about: 'a.cfg rejects routes that b.conf accepts: all IPv4'
  digest: 71969514e028e45d
  subjects:
  - policy OUT
- reason: Intended.
  kind: route-policy
  about: 'a.cfg rejects routes that b.conf accepts: all IPv4'
  digest: 085185ceae744d19
  subjects:
  - policy OUT
- reason: Intended.
  kind: acl
  about: 'a.cfg rejects packets that b.conf accepts: dst 198.51.100.0/24; protocol tcp; dst_port 80'
  digest: 12fd2a972b82a291
  subjects:
  - ACL EDGE
- reason: Intended.
  kind: route-policy
  about: 'a.cfg and b.conf give routes different attributes: 198.51.100.0/24 ge 24 le 26'
  digest: 6c915cd505c40320
  subjects:
  - policy OUT
- reason: Intended.
  kind: static-route
  about: 'only on a.cfg: discard, distance 1'
  digest: 37bb61b768780a6c
  subjects:
  - static route 10.0.0.0/8
