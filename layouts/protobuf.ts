// Protocol Buffers with no schema, as protobuf.dev/programming-guides/encoding describes the wire.
import { layout, protoType } from 'bintool';

export default layout({
  description: 'Protocol Buffers message, with no schema',
  extensions: ['pb', 'binpb', 'protobuf'],
  root: protoType(),
});
