# A route that comes round a ring is tagged: figure 3.2 of the Lightyear thesis. The loop check of r2 drops it.
# In examples/loop-broken that check is off. r2 still prefers the direct route, but no invariant can show that.
version: 1
configs: ../examples/loop

properties:
  - name: never-the-long-way
    safety: {at: r2, holds: not 10:1 in communities}
