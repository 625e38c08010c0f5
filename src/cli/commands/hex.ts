import { variantFor } from '../../engine/layout.js';
import { placeRoot, reading } from '../../engine/reading.js';
import { detect } from '../../loader/detect.js';
import { requireStored, storedParts } from '../../provider/holes.js';
import { from } from '../../provider/provider.js';
import { writeHexDump } from '../../render/hex.js';
import { BintoolError, usageError } from '../../support/errors.js';
import { hexNumber } from '../../support/hex.js';
import { DEFAULT_LIMITS } from '../../support/limits.js';
import { command } from '../command.js';
import { layoutFlags, memoryFlags } from '../flags.js';
import { Inputs, nameOf, openData } from '../inputs.js';

const BEST_DEFLATE_RATIO = 1032;

export default command({
  name: 'hex',
  operands: '[FILE]',
  arity: [0, 1],
  summary: 'A hex dump, coloured and labelled by field when there is a layout',
  flags: {
    columns: { type: 'size', describe: 'Bytes in a row: 8, 16 (default) or 32' },
    offset: { type: 'size', describe: 'The first byte to show' },
    length: { type: 'size', describe: 'How many bytes to show' },
    plain: { type: 'switch', describe: 'Use no layout' },
    ...layoutFlags,
    ...memoryFlags,
  },
  examples: [
    ['hex unknown.bin --length 256', 'a first look'],
    ['hex model.mdl0 --offset 0x40 --length 64 --columns 8', 'with the fields that start in each row'],
  ],
  async run([path = '-'], flags, terminal) {
    const { columns = 16, length = Infinity } = flags;
    if (![8, 16, 32].includes(columns)) throw usageError(`--columns takes 8, 16 or 32, found ${columns}`);
    const inputs = new Inputs({ ...flags, offset: undefined }, terminal);
    const palette = await terminal.palette();
    const file = openData(path, terminal);
    const memory = inputs.memoryOf(file, nameOf(path));
    const data = memory ?? file;
    const start = flags.offset ?? memory?.segments[0].start ?? 0;
    reading(nameOf(path), () => {
      if (start > data.size)
        throw new BintoolError(
          'truncated',
          `the offset ${hexNumber(start)} is past the end of the data at ${hexNumber(data.size)}`,
        );
      const layout = flags.plain
        ? undefined
        : (inputs.named ?? (memory ? undefined : detect(inputs.loader, data, path)));
      const end = Math.min(data.size, start + length);
      // A stream is unpacked only to find its end, and one that yields more than this ends past the bytes shown.
      const limits = { ...DEFAULT_LIMITS, ...inputs.options.limits };
      limits.unpacked = Math.min(limits.unpacked, Math.max(1 << 20, end * BEST_DEFLATE_RATIO));
      const root =
        layout &&
        placeRoot(variantFor(layout.root, from(data, memory?.segments[0].start)), data, {
          ...inputs.options,
          limits,
        });
      const parts = storedParts(data, start, end);
      if (memory && parts.length === 0) requireStored(memory.segments, start, end);
      for (const part of parts)
        writeHexDump(terminal.out, data, { ...part, columns, palette, width: terminal.width, root });
    });
    return 0;
  },
});
