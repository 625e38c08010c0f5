"""Writes a capture of every kind of packet whose checksum takes in its addresses. Each is right as written."""
import socket, struct, sys, zlib

V4 = [bytes([192, 0, 2, n]) for n in (1, 2, 3)]
V6 = [socket.inet_pton(socket.AF_INET6, f"2001:db8::{n}") for n in (1, 2, 3)]
TEXT = b"0123456789abcdefghij" * 2


def internet(data):
    data += bytes(len(data) % 2)
    total = sum(struct.unpack(f">{len(data) // 2}H", data))
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return struct.pack(">H", total ^ 0xFFFF)


def summed(protocol, head, tail, addresses):
    pseudo = addresses and addresses[0] + addresses[1] + struct.pack(">HH", protocol, len(head) + 2 + len(tail))
    return head + internet((pseudo or b"") + head + tail) + tail


def udp(addresses):
    return summed(17, struct.pack(">HHH", 4000, 4001, 8 + len(TEXT)), TEXT, addresses)


def tcp(addresses):
    return summed(6, struct.pack(">HHIIBBH", 4000, 4001, 1, 1, 0x50, 0x18, 999), bytes(2) + TEXT, addresses)


def echo(protocol, kind, addresses):
    return summed(protocol, bytes([kind, 0]), bytes([0, 1, 0, 2]) + TEXT, addresses)


def ipv4(protocol, body, fragment=0, length=None, options=b"", name=7):
    size = 20 + len(options)
    head = struct.pack(">BBHHHBB", 0x40 + size // 4, 0, size + len(body) if length is None else length, name, fragment, 64, protocol)
    return frame(0x800, summed(0, head, V4[0] + V4[1] + options, None) + body)


def ipv6(protocol, body):
    return frame(0x86DD, struct.pack(">IHBB", 6 << 28, len(body), protocol, 64) + V6[0] + V6[1] + body)


def frame(kind, body):
    return bytes([2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1]) + struct.pack(">H", kind) + body


def options(following):
    return bytes([following, 0, 1, 4, 0, 0, 0, 0])


def fragment(offset, more):
    return struct.pack(">BBHI", 17, 0, offset | more, 9)


last4, last6 = [V4[0], V4[2]], [V6[0], V6[2]]
checked = ipv4(17, udp(V4))
PACKETS = [
    ipv4(17, udp(V4)),
    ipv4(6, tcp(V4)),
    ipv4(1, echo(1, 8, None)),
    ipv4(17, udp(V4)[:24], 0x2000, name=8),
    ipv4(17, udp(V4)[24:], 3, name=8),
    ipv4(6, tcp(V4), length=0),
    ipv4(17, udp(last4), options=bytes([131, 7, 4]) + V4[2] + b"\0"),
    ipv4(136, summed(136, struct.pack(">HHH", 4000, 4001, 0), TEXT, V4)),
    checked + struct.pack("<I", zlib.crc32(checked)),
    ipv6(17, udp(V6)),
    ipv6(0, options(58) + echo(58, 128, V6)),
    ipv6(0, options(60) + options(6) + tcp(V6)),
    ipv6(43, bytes([17, 2, 2, 1, 0, 0, 0, 0]) + V6[2] + udp(last6)),
    ipv6(43, bytes([17, 4, 4, 1, 1, 0, 0, 0]) + V6[2] + V6[1] + udp(last6)),
    ipv6(44, fragment(0, 1) + udp(V6)[:24]),
    ipv6(44, fragment(24, 0) + udp(V6)[24:]),
    ipv6(51, bytes([17, 4]) + bytes(22) + udp(V6)),
    frame(0x8847, struct.pack(">I", 16 << 12 | 0x140) + checked[14:]),
    frame(0x8864, struct.pack(">BBHHH", 0x11, 0, 1, len(checked) - 12, 0x21) + checked[14:]),
    frame(0x806, bytes([0, 1, 8, 0, 6, 4, 0, 1]) + bytes(6) + V4[0] + bytes(6) + V4[1]),
]

with open(sys.argv[1], "wb") as out:
    out.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    for packet in PACKETS:
        out.write(struct.pack("<IIII", 1, 0, len(packet), len(packet)) + packet)
