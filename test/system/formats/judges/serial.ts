import { fileURLToPath } from 'node:url';
import { nbt } from '../../../fixtures/samples.js';
import { hex } from '../../../helpers.js';
import { made } from '../media-samples.js';
import { PYTHON } from '../tools.js';

const DOCUMENT = `dict(user=dict(name='Al', age=3, debt=-200, big=2 ** 40), real=1.5, items=[10, 'two', [3]], blob=b'abc', flag=True)`;

/** `load` must refuse what follows the document. */
const pythonModule = (name, load) => ({
  programs: `Python's ${name}`,
  samples: {
    document: made(`${PYTHON} -c "import ${name}; open('out', 'wb').write(${name}.dumps(${DOCUMENT}))"`),
  },
  judge: (tools, file) => ({
    report: tools.python(
      `import ${name}, json, sys; f = open(sys.argv[1], 'rb'); v = ${load}; assert not f.read()
print(json.dumps(v, indent=1, default=bytes.hex, ensure_ascii=False))`,
      file,
    ),
  }),
});

export const readNbt = (tools, file, order) =>
  tools.sh(`${PYTHON} ${fileURLToPath(new URL('../nbt.py', import.meta.url))} ${file} '${order}'`);

export const SERIAL = {
  cbor: pythonModule('cbor2', 'cbor2.decoder.CBORDecoder(f).decode()'),
  msgpack: pythonModule('msgpack', 'msgpack.loads(f.read())'),
  nbt: {
    programs: 'a reader in the tests',
    samples: {
      Java: nbt,
      // Version 10, then a short, a float, bytes, an array of ints and a text.
      Bedrock: () =>
        hex(`0a000000 30000000 0a0000 020100 73 0500 050100 66 0000c03f 070100 62 02000000 0102
          0b0100 69 01000000 07000000 080100 74 0200 6869 00`),
    },
    judge(tools, file) {
      const bytes = tools.read(file);
      return { report: readNbt(tools, file, bytes.readUInt32LE(4) === bytes.length - 8 ? '<' : '>') };
    },
  },
  protobuf: {
    programs: 'protoc',
    extension: 'pb',
    samples: {
      message: made(
        `echo 'name: "a.proto" public_dependency: 300 message_type { name: "Item" field { name: "count" number: 7 } } options { uninterpreted_option { double_value: 1.5 } }' |
        protoc -I /usr/include --encode google.protobuf.FileDescriptorProto google/protobuf/descriptor.proto > out`,
      ),
    },
    judge: (tools, file) => ({ report: tools.sh(`protoc --decode_raw < ${file}`) }),
    // protoc prints numbers of a fixed size in hex, and escapes what is not ASCII.
    reworded: '*.value',
  },
};
