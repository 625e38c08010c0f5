# Prints an NBT file, as minecraft.wiki/w/NBT_format describes it. Usage: nbt.py FILE ORDER, where ORDER is > or <.
import gzip, io, struct, sys

data = open(sys.argv[1], 'rb').read()
stream = io.BytesIO(gzip.decompress(data) if data[:2] == b'\x1f\x8b' else data)
NUMBERS = {1: 'b', 2: 'h', 3: 'i', 4: 'q', 5: 'f', 6: 'd'}


def number(code):
    return struct.unpack(sys.argv[2] + code, stream.read(struct.calcsize(code)))[0]


def run(length):
    content = stream.read(length)
    assert len(content) == length
    return content


def text():
    halves = run(number('H')).replace(b'\xc0\x80', b'\0').decode('utf-8', 'surrogatepass')
    return halves.encode('utf-16', 'surrogatepass').decode('utf-16')


def show(path, tag):
    if tag in NUMBERS:
        print(path, tag, number(NUMBERS[tag]))
    elif tag in (7, 8):
        print(path, tag, run(number('i')).hex() if tag == 7 else text())
    elif tag == 10:
        print(path, tag)
        while inner := number('b'):
            show(f'{path}.{text()}', inner)
    else:
        inner = number('b') if tag == 9 else {11: 3, 12: 4}[tag]
        print(path, tag)
        for index in range(number('i')):
            show(f'{path}[{index}]', inner)


if data[8:9] == b'\n' and data[4:8] == struct.pack('<I', len(data) - 8):
    print('version', struct.unpack('<II', stream.read(8))[0])
assert number('b') == 10
show(text(), 10)
assert not stream.read()
