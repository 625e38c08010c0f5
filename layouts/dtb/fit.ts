// A FIT image is a device tree. Each node under /images has `data`, and children that hold digests of it.
import { crc, crc32, type EditStep, encode, hash, u16be, u32be } from 'bintool';
import { type Nodes, nameOf, parentOf, pathsOf } from './tree.js';

interface Property {
  name?: string;
  data: Uint8Array;
}

function digestOf(algorithm: string, data: Uint8Array): Uint8Array | undefined {
  if (algorithm === 'crc32') return encode(u32be, crc32(data));
  if (algorithm === 'crc16-ccitt') return encode(u16be, Number(crc({ width: 16, poly: 0x1021 })(data)));
  return /^(md5|sha(1|256|384|512))$/.test(algorithm) ? hash(algorithm)(data) : undefined;
}

/** The steps that follow from a new value of a property of the node at `index`. */
export function rehashing(nodes: Nodes, index: number, { name, data }: Property): EditStep[] {
  const paths = pathsOf(nodes);
  if (name !== 'data' || parentOf(paths[index]) !== '/images') return [];
  return paths.flatMap((path, child): EditStep | [] => {
    const { properties } = nodes[child] as unknown as { properties: readonly Property[] };
    const isSigned =
      nameOf(path).startsWith('signature') &&
      (parentOf(path) === paths[index] || path.startsWith('/configurations/'));
    const isHash = nameOf(path).startsWith('hash') && parentOf(path) === paths[index];
    const at = isHash || isSigned ? properties.findIndex((each) => each.name === 'value') : -1;
    if (at < 0) return [];
    const algorithm = new TextDecoder()
      .decode(properties.find((each) => each.name === 'algo')?.data)
      .replace(/\0$/, '');
    const value = isHash && digestOf(algorithm, data);
    return value
      ? { set: `nodes[${child}].properties[${at}].data`, value }
      : { warn: `${path} is left as it was; if it covers this image, make it again with mkimage -F` };
  });
}
