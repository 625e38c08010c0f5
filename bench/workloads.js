// Makes the data, the same on every run.
import fs from 'node:fs';

function randomness(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0);
}

function writeBlocks(path, header, count, size, fill) {
  if (fs.existsSync(path) && fs.statSync(path).size === header.length + count * size) return path;
  const fd = fs.openSync(path, 'w');
  fs.writeSync(fd, header);
  for (let done = 0; done < count; done += 10_000) {
    const block = Buffer.alloc(Math.min(10_000, count - done) * size);
    for (let i = 0; i < block.length / size; i++) fill(block.subarray(i * size, (i + 1) * size), done + i);
    fs.writeSync(fd, block);
  }
  fs.closeSync(fd);
  return path;
}

function recordsHeader(count) {
  const header = Buffer.from('RECS....');
  header.writeUInt32LE(count, 4);
  return header;
}

/** Workload R. */
export function records(path, count) {
  const next = randomness(1);
  return writeBlocks(path, recordsHeader(count), count, 32, (record, id) => {
    record.writeUInt32LE(id, 0);
    record.writeUInt32LE(next(), 4);
    for (const at of [8, 12, 16]) record.writeFloatLE((next() / 2 ** 32) * 2000 - 1000, at);
    record.writeUInt32LE(1_700_000_000 + id, 20);
    record.write(`s${id % 1_000_000}`, 24);
  });
}

/** R with every record zero, which takes no room on a disk that has sparse files. */
export function sparseRecords(path, count) {
  fs.writeFileSync(path, recordsHeader(count));
  fs.truncateSync(path, 8 + count * 32);
  return path;
}

/** Workload P: 90 bytes a packet, with its header in the capture. */
export function packets(path, count) {
  const next = randomness(2);
  const header = Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex');
  const template = Buffer.from(
    '00000000000000004a0000004a000000' +
      '0200000000010200000000020800' +
      '4500003c0000400040110000c0000201c6336400' +
      '0000003500280000',
    'hex',
  );
  return writeBlocks(path, header, count, 90, (packet, index) => {
    template.copy(packet);
    packet.writeUInt32LE(1_700_000_000 + Math.floor(index / 1000), 0);
    packet.writeUInt32LE((index % 1000) * 1000, 4);
    packet.writeUInt16BE(index & 0xffff, 34);
    packet[49] = next() >>> 24;
    packet.writeUInt16BE(next() >>> 16, 50);
    for (let at = 58; at < 90; at += 4) packet.writeUInt32BE(next(), at);
    let sum = 0;
    for (let at = 30; at < 50; at += 2) sum += packet.readUInt16BE(at);
    packet.writeUInt16BE(0xffff - (((sum - 1) % 0xffff) + 1), 40);
  });
}

/** New values for one field of `count` records, spread over the file. */
export function changes(path, count, stride) {
  fs.writeFileSync(
    path,
    Array.from({ length: count }, (_, i) => `records[${i * stride}].stamp = ${i}\n`).join(''),
  );
  return path;
}
