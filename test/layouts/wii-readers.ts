// Small readers written from the format's description, to judge what bintool writes.
export function unpackYaz0(packed) {
  const out = Buffer.alloc(packed.readUInt32BE(4));
  for (let from = 16, to = 0; to < out.length;) {
    const flags = packed[from++];
    for (let bit = 7; bit >= 0 && to < out.length; bit--) {
      if ((flags >> bit) & 1) {
        out[to++] = packed[from++];
        continue;
      }
      const code = packed.readUInt16BE((from += 2) - 2);
      for (let left = code >> 12 ? (code >> 12) + 2 : packed[from++] + 18; left > 0; left--, to++)
        out[to] = out[to - (code & 0xfff) - 1];
    }
  }
  return out;
}

export function unpackLz(packed) {
  const out = [];
  for (let from = 4, size = packed.readUIntLE(1, 3); out.length < size;) {
    const flags = packed[from++];
    for (let bit = 7; bit >= 0 && out.length < size; bit--) {
      if (!((flags >> bit) & 1)) {
        out.push(packed.readUInt8(from++));
        continue;
      }
      const digits = packed.toString('hex', from, from + 4);
      const [lengthFrom, lengthTo, least] =
        packed[0] === 0x10 ? [0, 1, 3] : ({ 0: [1, 3, 0x11], 1: [1, 5, 0x111] }[digits[0]] ?? [0, 1, 1]);
      const back = parseInt(digits.slice(lengthTo, lengthTo + 3), 16) + 1;
      for (let left = parseInt(digits.slice(lengthFrom, lengthTo), 16) + least; left > 0; left--)
        out.push(out[out.length - back]);
      from += (lengthTo + 3) / 2;
    }
  }
  return Buffer.from(out);
}

export function pacMembers(file) {
  const members = [];
  for (let at = 0x40; at < file.length; at += 32 + 32 * Math.ceil(file.readUInt32BE(at + 4) / 32))
    members.push({
      header: file.subarray(at, at + 32),
      data: file.subarray(at + 32, at + 32 + file.readUInt32BE(at + 4)),
    });
  return members;
}

export const nameAt = (file, offset) =>
  file.toString('latin1', offset, offset + file.readUInt32BE(offset - 4));

/** An index group: its entries, and the search that the game runs. */
export function groupAt(file, start) {
  const entry = (index) => {
    const at = start + 8 + 16 * index;
    return {
      id: file.readUInt16BE(at),
      next: [file.readUInt16BE(at + 4), file.readUInt16BE(at + 6)],
      name: index === 0 ? '' : nameAt(file, start + file.readInt32BE(at + 8)),
      data: start + file.readInt32BE(at + 12),
    };
  };
  const find = (name) => {
    let [before, current] = [entry(0), entry(entry(0).next[0])];
    while (current.id < before.id)
      [before, current] = [
        current,
        entry(current.next[((name.charCodeAt(current.id >> 3) || 0) >> (current.id & 7)) & 1]),
      ];
    return current.name === name ? current : undefined;
  };
  return { find, entries: Array.from({ length: file.readUInt32BE(start + 4) }, (_, i) => entry(i + 1)) };
}

function modelGroups(file, start) {
  const count = file.readUInt32BE(start + 8) < 10 ? 11 : 13;
  return Array.from({ length: count }, (_, i) => file.readInt32BE(start + 16 + 4 * i))
    .filter(Boolean)
    .map((offset) => groupAt(file, start + offset));
}

/** Every index group of a standalone model, or of an archive and its models. */
export function groupsOf(bytes) {
  const file = Buffer.from(bytes);
  if (file.toString('latin1', 0, 4) === 'MDL0') return modelGroups(file, 0);
  const top = groupAt(file, 0x18);
  const rootEnd = 0x10 + file.readUInt32BE(0x14);
  const folders = top.entries.filter(({ data }) => data < rootEnd).map(({ data }) => groupAt(file, data));
  const models = groupAt(file, top.find('3DModels(NW4R)').data).entries;
  return [top, ...folders, ...models.flatMap(({ data }) => modelGroups(file, data))];
}

export const namesIn = (bytes) => groupsOf(bytes).flatMap(({ entries }) => entries.map(({ name }) => name));

/** The names that the search does not find. */
export const lostNames = (bytes) =>
  groupsOf(bytes).flatMap(({ entries, find }) =>
    entries.map(({ name }) => name).filter((name) => !find(name)),
  );
