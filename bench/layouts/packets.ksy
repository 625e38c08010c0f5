# The part of a capture that workload P uses. Kaitai's parser is compiled from this.
meta: { id: packets, endian: be }
seq:
  - { id: header, size: 24 }
  - { id: packets, type: packet, repeat: eos }
types:
  packet:
    seq:
      - { id: seconds, type: u4le }
      - { id: microseconds, type: u4le }
      - { id: captured, type: u4le }
      - { id: original, type: u4le }
      - { id: data, type: ethernet, size: captured }
  ethernet:
    seq:
      - { id: destination, size: 6 }
      - { id: source, size: 6 }
      - { id: type, type: u2 }
      - { id: payload, size-eos: true, type: { switch-on: type, cases: { 0x800: ipv4 } } }
  ipv4:
    seq:
      - { id: version, type: b4 }
      - { id: words, type: b4 }
      - { id: service, type: u1 }
      - { id: length, type: u2 }
      - { id: identification, type: u2 }
      - { id: fragment, type: u2 }
      - { id: ttl, type: u1 }
      - { id: protocol, type: u1 }
      - { id: checksum, type: u2 }
      - { id: source, size: 4 }
      - { id: destination, size: 4 }
      - { id: options, size: words * 4 - 20 }
      - { id: payload, size: length - words * 4, type: { switch-on: protocol, cases: { 17: udp } } }
  udp:
    seq:
      - { id: from, type: u2 }
      - { id: to, type: u2 }
      - { id: length, type: u2 }
      - { id: checksum, type: u2 }
      - { id: payload, size: length - 8 }
