import { rootNamesOf } from '../../document.js';
import { placeRoot, reading } from '../../engine/reading.js';
import { isWithin, parsePath } from '../../model/paths/path.js';
import { keysOf } from '../../model/paths/route.js';
import { firstFault } from '../../model/walk/walk.js';
import { build } from '../../patch/build.js';
import { type Edit } from '../../patch/edit.js';
import { BufferProvider } from '../../provider/provider.js';
import { BintoolError, throwAll, usageError } from '../../support/errors.js';
import { treeOf } from '../../values/tree.js';
import type { Batch } from '../../values/values.js';
import { command, oneOf } from '../command.js';
import {
  imageFlag,
  layoutFlags,
  memoryFlags,
  outputFlag,
  overflowOf,
  strictFlag,
  valuesFlags,
} from '../flags.js';
import { requireForm, converted } from '../image-forms.js';
import { Inputs, refuseOverwrite } from '../inputs.js';
import { ValuesFile } from '../values-file.js';

export default command({
  name: 'build',
  operands: '',
  arity: [0, 0],
  summary: 'Make a new file from values alone',
  flags: {
    ...valuesFlags,
    ...outputFlag,
    ...imageFlag,
    base: memoryFlags.base,
    family: memoryFlags.family,
    ...strictFlag,
    ...layoutFlags,
  },
  examples: [
    ['build -l png --json image.json -o image.png', 'lengths and checksums are filled in'],
    ['build --ini values.ini -o new.wav', 'an exported INI names its layout'],
  ],
  run(_operands, flags, terminal) {
    const format = oneOf(flags, ['json', 'ini']);
    if (!format) throw usageError('give the values with --json or --ini');
    if ((flags.output ?? '-') === '-' && terminal.isTerminal)
      throw usageError('the new bytes would go to the terminal; redirect them, or use -o');
    requireForm(flags);
    const overflow = overflowOf(flags.overflow);
    const inputs = new Inputs(flags, terminal);
    const values = new ValuesFile(flags[format] as string, format, flags, terminal);
    const batch = values.batchFor(undefined) as Batch;
    const layout = values.layoutOf(batch, inputs);
    if (!layout) throw usageError('name the layout to build with --layout');
    refuseOverwrite(flags.output, [flags[format] as string, ...inputs.loader.files]);

    const read = [
      ...batch.edits({
        origin: values.name,
        rootNames: rootNamesOf(layout, flags.section),
        withComments: true,
      }),
    ];
    throwAll(read.filter((each) => each instanceof BintoolError));
    const edits = read as Edit[];
    const hints = new Map(edits.filter(({ isComment }) => isComment).map(({ path, value }) => [path, value]));
    const mayBeText = edits.filter(({ dropped, value }) => dropped && Number.isNaN(Number(value)));
    const warnings = new Set(mayBeText.map((edit) => `${values.name}:${edit.line}: ${edit.dropped}`));
    const bytes = reading(values.name, () => {
      try {
        const built = build(
          layout.root,
          format === 'json' ? edits[0].value : treeOf(edits.filter(({ isComment }) => !isComment)),
          {
            ...inputs.options,
            overflow,
            hints,
            readAs: values.readAsOf(batch, inputs),
            isAllText: format === 'ini',
            warn: (text) => warnings.add(text),
          },
        );
        const fault = firstFault(
          placeRoot(layout.root, new BufferProvider(built), { ...inputs.options, readAs: [] }),
        );
        if (fault)
          throw new BintoolError('value', `the new file would not read back: ${fault.reason}`, fault);
        return built;
      } catch (error) {
        if (error instanceof BintoolError && error.path !== undefined)
          error.line ??= lineFor(error.path, edits);
        throw error;
      }
    });
    const image = converted(new BufferProvider(bytes), flags.output, flags, flags.base, (text) =>
      warnings.add(text),
    );
    for (const warning of warnings) terminal.warn(warning);
    terminal.enforceStrict();
    terminal.produce(flags.output, (out) => out.raw(image ?? bytes));
    return 0;
  },
});

function lineFor(path: string, edits: readonly Edit[]): number | undefined {
  return edits[0]?.lineOf?.(keysOf(parsePath(path))) ?? edits.find((edit) => isWithin(edit.path, path))?.line;
}
