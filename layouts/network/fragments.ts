// A datagram's checksum is in its first fragment, and covers them all.
import { bytes, immovable, onEdit, type Scope, type Type } from 'bintool';
import { adjust } from './sums.js';

interface Layer {
  source?: string;
  destination?: string;
  identification?: number;
  fragmentOffset?: number;
  protocol?: string | number;
  checksum?: number;
  payload?: unknown;
}

/** How many packets apart the fragments of a datagram may be. */
const REACH = 1024;

const isLayer = (value: unknown): value is Layer =>
  typeof value === 'object' && value !== null && !(value instanceof Uint8Array);

/** The datagram that a packet is a fragment of, and for the first one, its checksum. */
function fragmentIn(data: unknown) {
  let [path, addresses, datagram, protocol] = ['data', '', '', undefined as Layer['protocol']];
  let isFirst = false;
  for (let layer = data; isLayer(layer); layer = layer.payload, path += '.payload') {
    if (datagram && layer.checksum !== undefined)
      return { datagram, path, protocol, checksum: isFirst ? layer.checksum : undefined };
    if (layer.source) addresses = `${layer.source} ${layer.destination}`;
    protocol = layer.protocol;
    if (layer.fragmentOffset === undefined) continue;
    datagram = `${addresses} ${layer.identification} ${protocol}`;
    isFirst = layer.fragmentOffset === 0;
  }
  return { datagram };
}

const SUMMED = ['tcp', 'udp', 'icmp', 'icmpv6'];
const KEEPS_PLACE = 'the other fragments say where this one ends';

export const firstFragment = (content: Type) => immovable(content, KEEPS_PLACE);

export const LaterFragment = onEdit(bytes(), {
  set(value, s, context) {
    const old = context.bytesOf('payload');
    if (value.length !== old.length) throw new Error(`cannot change its size: ${KEEPS_PLACE}; keep its size`);
    const { packets } = s as Scope<{ packets: readonly { data: unknown }[] | undefined }>;
    const { datagram } = fragmentIn(packets?.[s._index].data);
    for (let step = 1; packets && step < 2 * REACH; step++) {
      const index = s._index + (step % 2 === 0 ? step / 2 : -(step + 1) / 2);
      const first = fragmentIn(packets[index]?.data);
      if (first.datagram !== datagram || first.checksum === undefined) continue;
      const isUdp = first.protocol === 'udp';
      if (!SUMMED.includes(first.protocol as string) || (isUdp && first.checksum === 0)) return undefined;
      return [
        { set: 'payload', value },
        {
          set: `packets[${index}].${first.path}.checksum`,
          value: adjust(first.checksum, old, value) || (isUdp ? 0xffff : 0),
        },
      ];
    }
    return undefined;
  },
});
