// Which binary file and layout the batches of a values file are for.
import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { LoadedLayout } from '../loader/loader.js';
import { joinEdits } from '../patch/edit.js';
import { realPath } from '../support/disk.js';
import { BintoolError, withFile } from '../support/errors.js';
import { quote } from '../support/words.js';
import { readValues } from '../values/read.js';
import type { Batch, ValuesFormat } from '../values/values.js';
import { type Inputs, nameOf, readWhole } from './inputs.js';
import type { Terminal } from './terminal.js';

export class ValuesFile {
  readonly name: string;
  private readonly batches: Batch[];

  constructor(
    path: string,
    format: ValuesFormat,
    options: { encoding?: string; records?: string },
    terminal: Terminal,
  ) {
    this.name = nameOf(path);
    terminal.progress.subject = this.name;
    const { batches, warning } = readValues(readWhole(path, terminal), format, {
      ...options,
      origin: this.name,
    });
    if (warning) terminal.warn(warning);
    this.batches = batches;
  }

  private refuse(reason: string): BintoolError {
    return new BintoolError('usage', reason, { file: this.name });
  }

  /** The files that it names. A values file may come from anyone, so it can only name files under the current folder. */
  get targets(): string[] {
    const files = this.batches.flatMap(({ file }) => file ?? []);
    for (const file of files) {
      const path = relative(
        realPath('.'),
        withFile(file, () => realPath(file)),
      );
      if (path.split(sep)[0] === '..' || isAbsolute(path))
        throw this.refuse(
          `names ${quote(file)}, which is outside the current folder; name the file to patch yourself`,
        );
    }
    return [...new Set(files)];
  }

  /** The values of one file apply to any file that the user names; those of several go by name. */
  batchFor(path: string | undefined): Batch {
    const found =
      this.batches.length === 1
        ? this.batches
        : this.batches.filter(({ file }) => path && file && resolve(file) === resolve(path));
    if (found.length === 0)
      throw this.refuse(
        path ? `has values for several files, and none for ${nameOf(path)}` : 'has values for several files',
      );
    const edits: Batch['edits'] = (options) => joinEdits(found.map((batch) => batch.edits(options)));
    return found.length === 1 ? found[0] : { ...found[0], edits };
  }

  /** A layout is code, so only one that is bundled or on BINTOOL_PATH is taken on a file's word. */
  layoutOf({ layout }: Batch, inputs: Inputs): LoadedLayout | undefined {
    if (inputs.named || layout === undefined) return inputs.named;
    if (inputs.loader.trustedFile(layout)) return inputs.loader.load(layout);
    throw this.refuse(
      `names the layout ${quote(layout)}, which is neither bundled nor on BINTOOL_PATH; if you trust it, name it with --layout`,
    );
  }
}
