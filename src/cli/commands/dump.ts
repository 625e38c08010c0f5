import { selected } from '../../render/export.js';
import { Table } from '../../render/table.js';
import { parsePath } from '../../model/paths/path.js';
import { hexNumber } from '../../support/hex.js';
import { printable, quote } from '../../support/words.js';
import { command } from '../command.js';
import { keepGoingFlag, readingFlags, selectFlag, streamFlags } from '../flags.js';
import { faultLog, Inputs } from '../inputs.js';
import { forMessages } from '../messages.js';

export default command({
  name: 'dump',
  operands: '[FILE...]',
  arity: [0, Infinity],
  summary: 'Show every field with its offset, value and bytes',
  flags: {
    ...selectFlag,
    depth: { type: 'size', describe: 'Go no more than this many levels in' },
    at: { type: 'size', describe: 'Only the fields on the byte at this offset' },
    grep: { type: 'text', describe: 'Only rows whose path or value has this text' },
    all: { type: 'switch', describe: 'Cut nothing, and unpack the members of archives' },
    gaps: { type: 'switch', describe: 'Show the bytes that no field covers' },
    source: { type: 'switch', describe: 'Show where each field is declared' },
    'no-pager': { type: 'switch', describe: 'On a terminal, print all at once' },
    ...keepGoingFlag,
    ...streamFlags,
    ...readingFlags,
  },
  examples: [
    ['dump model.mdl0', 'the layout is detected'],
    ["dump model.mdl0 --select 'bones[0]'", 'one bone'],
    ['dump save.bin -l ./save.ts --gaps', 'what your own layout leaves out'],
    ['dump model.mdl0 --at 0x1c4', 'the field on a byte'],
  ],
  async run(files, flags, terminal) {
    flags.select.forEach(parsePath);
    const inputs = new Inputs(flags, terminal, flags.source);
    const look = { ...flags, palette: await terminal.palette(), width: terminal.width };
    if (flags.stream) {
      const table = new Table(terminal.out, { ...look, gaps: false });
      const flush = (): void => (table.flush(), terminal.out.flush());
      const status = forMessages(inputs, files, flags, terminal, {
        take: (message) => table.show(message, selected(message, flags.select)),
        flush,
      });
      table.end();
      return status;
    }
    if (!flags['no-pager']) terminal.page();
    const isWhole =
      flags.select.length === 0 && [flags.depth, flags.at, flags.grep].every((flag) => flag === undefined);
    return inputs.each(files, (path) =>
      inputs.use(path, ({ root, layout }, name) => {
        const faults = faultLog(name, flags['keep-going'], terminal);
        const table = new Table(terminal.out, { ...look, ...faults });
        if (files.length > 1) terminal.print(look.palette.strong(printable(`${name} (${layout.name})`)));
        const depth = terminal.isTerminal && isWhole ? table.outlineDepth(root) : undefined;
        if (depth !== undefined) {
          const outline = new Table(terminal.out, {
            ...look,
            depth,
            all: false,
            gaps: false,
            keepGoing: true,
          });
          terminal.print(look.palette.strong('Outline (--select PATH shows one part)'));
          outline.show(root, [root]);
          outline.end();
          terminal.print(look.palette.strong('All fields'));
        }
        try {
          table.show(root, selected(root, flags.select));
        } finally {
          table.end();
        }
        if (table.rowCount === 0 && flags.at !== undefined)
          terminal.say(`bintool: ${name}: no field lies on ${hexNumber(flags.at)}`);
        else if (table.rowCount === 0)
          terminal.say(
            `bintool: ${name}: no field ${flags.grep === undefined ? 'to show' : `has ${quote(flags.grep)}`}`,
          );
        return faults.status();
      }),
    );
  },
});
