meta: { id: records, endian: le, encoding: UTF-8 }
seq:
  - { id: magic, contents: RECS }
  - { id: count, type: u4 }
  - { id: records, type: reading, repeat: expr, repeat-expr: count }
types:
  reading:
    seq:
      - { id: id, type: u4 }
      - { id: kind, type: u1 }
      - { id: flags, type: u1 }
      - { id: port, type: u2 }
      - { id: x, type: f4 }
      - { id: 'y', type: f4 }
      - { id: z, type: f4 }
      - { id: stamp, type: u4 }
      - { id: name, type: strz, size: 8 }
