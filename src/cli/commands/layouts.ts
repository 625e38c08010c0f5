import { describe, type Description } from '../../engine/describe.js';
import { infoOf } from '../../engine/layout.js';
import { SCAN, SCAN_DESCRIPTION } from '../../loader/scan.js';
import { offsetText } from '../../support/hex.js';
import { cliTable } from '../../support/packages.js';
import { abbreviate, printable } from '../../support/words.js';
import { command } from '../command.js';
import { choiceOf, loadingFlags } from '../flags.js';
import { makeLoader } from '../inputs.js';
import type { Terminal } from '../terminal.js';

const json = (value: unknown): string =>
  JSON.stringify(
    value,
    (_key, each) =>
      typeof each !== 'bigint' ? each : Number.isSafeInteger(Number(each)) ? Number(each) : String(each),
    2,
  );

function* fieldRows(field: Description): Generator<string[]> {
  const { path, offset, bitSize, endian, range, labels, condition, doc, sameAs, type } = field;
  const values = labels
    ? abbreviate(labels.join(' '), 40)
    : range?.map((edge) => (Math.abs(Number(edge)) > 1e20 ? Number(edge).toPrecision(2) : edge)).join(' to ');
  const notes = [condition, sameAs !== undefined && `like ${sameAs || 'the root'}`, doc]
    .filter(Boolean)
    .join('; ');
  if (path || !field.fields)
    yield [
      path,
      abbreviate(type, 40),
      offset === undefined ? '' : offsetText(offset),
      String(bitSize ?? ''),
      endian ?? '',
      values ?? '',
      notes.replace(/\s+/g, ' '),
    ];
  for (const inner of field.fields ?? []) yield* fieldRows(inner);
}

const WIDEST_TEXT = 72;
const NARROWEST = 10;

/** The widest columns give way until the table fits the terminal. */
function printTable(head: string[], rows: string[][], terminal: Terminal): void {
  const Table = cliTable();
  const widths = head.map((title, i) => Math.max(title.length, ...rows.map((row) => row[i].length)) + 2);
  widths.push(Math.min(widths.pop() as number, WIDEST_TEXT));
  const excess = (): number =>
    widths.reduce((sum, width) => sum + width + 1, 1) - (terminal.width ?? Infinity);
  while (excess() > 0 && Math.max(...widths) > NARROWEST) widths[widths.indexOf(Math.max(...widths))]--;
  const table = new Table({
    head,
    colWidths: widths,
    wordWrap: true,
    style: { head: [], border: [], compact: true },
  });
  for (const [name, ...others] of rows)
    table.push([{ content: printable(name), wrapOnWordBoundary: false }, ...others.map(printable)]);
  terminal.print(table.toString());
}

export default command({
  name: 'layouts',
  operands: '[NAME]',
  arity: [0, 1],
  summary: 'List the layouts, or describe one',
  flags: {
    json: { type: 'switch', describe: 'As JSON' },
    names: { type: 'switch', describe: 'Only the names, one a line' },
    ...loadingFlags,
  },
  examples: [
    ['layouts', 'bundled ones, and those on BINTOOL_PATH'],
    ['layouts png', 'its fields, with no file'],
    ['layouts ./save.ts --json', 'your own, as data'],
  ],
  run([name], flags, terminal) {
    const loader = makeLoader(flags);
    if (flags.names) loader.names.forEach((each) => terminal.print(printable(each)));
    else if (name !== undefined) {
      const { root } = loader.load(name, choiceOf(flags));
      const { description, extensions } = infoOf(root);
      if (flags.json) terminal.print(json({ name, description, extensions, root: describe(root) }));
      else {
        if (description) terminal.print(printable(`${name}: ${description}`));
        printTable(
          ['Access', 'Type', 'Offset', 'Bits', 'Order', 'Values', 'Notes'],
          [...fieldRows(describe(root))],
          terminal,
        );
      }
    } else {
      const catalog = [...loader.catalog, ...loader.nestedCatalog()];
      // Those in ./layouts are listed without being run.
      const local = loader.names
        .filter((each) => !loader.trustedFile(each))
        .map((each) => ({ name: each, origin: './layouts', extensions: [], description: '' }));
      const scan = { name: SCAN, origin: 'built in', extensions: [], description: SCAN_DESCRIPTION };
      for (const failure of loader.failures) terminal.warn(failure.message);
      if (flags.json) terminal.print(json([...catalog, ...local]));
      else
        printTable(
          ['Name', 'Extensions', 'From', 'Description'],
          [...catalog, scan, ...local].map((each) => [
            each.name,
            each.extensions.join(' '),
            each.origin,
            each.description ?? '',
          ]),
          terminal,
        );
    }
    return 0;
  },
});
