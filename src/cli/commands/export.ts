import { splitPaths } from '../../model/paths/path.js';
import { checkExportOptions, type ExportJob, sheetColumnsOf, writeExport } from '../../render/export.js';
import { Output } from '../../render/output.js';
import { BintoolError, usageError } from '../../support/errors.js';
import { command, oneOf } from '../command.js';
import { keepGoingFlag, outputFlag, readingFlags, selectFlag, streamFlags } from '../flags.js';
import { faultLog, Inputs, refuseOverwrite } from '../inputs.js';
import { forMessages } from '../messages.js';
import type { Terminal } from '../terminal.js';

type Job = Omit<ExportJob, 'header'>;

/** The export of a file up to this size is held back until it is known to be whole; a larger one is rehearsed. */
const HELD_BACK = 1 << 20;

function exportOne(inputs: Inputs, path: string, job: Job, out: Output, terminal: Terminal): number {
  return inputs.use(path, (document, name) => {
    const header = document.headerFor(job.format, path === '-' ? undefined : path);
    const faults = faultLog(name, !!job.keepGoing, terminal);
    let warning: string | undefined;
    const write = (to: Output, policy = faults): void => {
      warning = writeExport(to, document.root, { ...job, ...policy, header });
    };
    const separator = job.format === 'json' && job.part ? (job.part.isFirst ? '\n' : ',\n') : '';
    // Half of a bad file would spoil the output of all the others.
    const held = job.part && document.size <= HELD_BACK ? Output.collect(write) : undefined;
    if (job.part && !held) write(new Output(() => {}), { ...faults, onFault: () => {} });
    out.text(separator);
    if (held) out.raw(held);
    else write(out);
    if (warning) terminal.warn(`${name}: ${warning}`);
    if (document.hasChanged) terminal.warn(`${name}: the file changed while it was being read`);
    return faults.status();
  });
}

function commonColumns(inputs: Inputs, files: readonly string[], job: Job): string[] {
  const columns = files.flatMap((path) => {
    try {
      return inputs.use(path, ({ root }) => sheetColumnsOf(root, job));
    } catch (error) {
      // It is reported when its turn comes.
      if (error instanceof BintoolError) return [];
      throw error;
    }
  });
  return [...new Set(columns)];
}

function exportMany(
  inputs: Inputs,
  files: readonly string[],
  job: Job,
  out: Output,
  terminal: Terminal,
): number {
  const sheetColumns =
    job.format === 'csv' && job.records !== undefined ? commonColumns(inputs, files, job) : undefined;
  let isFirst = true;
  if (job.format === 'json') out.text('[');
  const status = inputs.each(files, (file) => {
    const own = exportOne(inputs, file, { ...job, part: { file, isFirst, sheetColumns } }, out, terminal);
    isFirst = false;
    return own;
  });
  if (job.format === 'json') out.text('\n]\n');
  return status;
}

export default command({
  name: 'export',
  operands: '[FILE...]',
  arity: [0, Infinity],
  summary: 'Write the values as JSON, NDJSON, CSV or INI',
  flags: {
    json: { type: 'switch', describe: 'JSON (the default)' },
    ndjson: { type: 'switch', describe: 'One line of JSON for each file, record or message' },
    csv: { type: 'switch', describe: 'CSV with one row for each field, or each record' },
    ini: { type: 'switch', describe: 'INI with one line for each field' },
    ...selectFlag,
    records: { type: 'text', describe: 'An array to write as one row or line for each element' },
    columns: { type: 'list', describe: 'The columns to keep, with commas between' },
    ...outputFlag,
    ...keepGoingFlag,
    ...streamFlags,
    ...readingFlags,
  },
  examples: [
    ['export model.mdl0 --ini -o values.ini', 'to edit and patch back'],
    ['export --csv < model.mdl0', 'from standard input'],
    ['export model.mdl0 --csv --records bones --columns name,translation', 'a sheet of bones'],
    ['export --ndjson *.png', 'one line for each file'],
  ],
  run(files, flags, terminal) {
    const columns = flags.columns.flatMap(splitPaths);
    const job: Job = {
      format: oneOf(flags, ['json', 'ndjson', 'csv', 'ini']) ?? (flags.stream ? 'ndjson' : 'json'),
      select: flags.select,
      records: flags.records,
      columns: columns.length > 0 ? columns : undefined,
      keepGoing: flags['keep-going'],
    };
    checkExportOptions(job);
    if (flags.stream && job.format !== 'ndjson') throw usageError('--stream writes --ndjson only');
    const inputs = new Inputs(flags, terminal);
    refuseOverwrite(flags.output, [...(files.length > 0 ? files : ['-']), ...inputs.loader.files]);
    let status = 0;
    terminal.produce(flags.output, (out) => {
      if (flags.stream)
        status = forMessages(inputs, files, flags, terminal, {
          take: (message) =>
            writeExport(out, message, { ...job, header: { layout: '' }, marksUnions: false }),
          flush: () => out.flush(),
        });
      else if (files.length > 1) status = exportMany(inputs, files, job, out, terminal);
      else status = exportOne(inputs, files[0] ?? '-', job, out, terminal);
    });
    return status;
  },
});
