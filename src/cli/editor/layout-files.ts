// The user's own layout files: their text as it is typed, and as it is on disk.
import { basename, dirname, extname, join, resolve } from 'node:path';
import { assetPath } from '../../loader/assets.js';
import { isTaken } from '../../provider/names.js';
import { writeOutput } from '../../provider/output.js';
import { disk } from '../../support/disk.js';
import { usageError, withFile } from '../../support/errors.js';
import { readSourceText, textIn } from '../../support/text.js';
import type { SourceState } from '../../viewer/editing.js';
import { shownName } from '../../viewer/html.js';
import { Refusal } from './failures.js';
import { stampOf } from './setup.js';

const SOURCE = /\.([cm]?[jt]s|ksy|proto|h|hh|hpp|hxx|c|tbl)$/i;

interface LayoutFile {
  text: string;
  /** The text that it was read or started with. */
  saved: string;
  /** Empty while it is not on disk. */
  stamp: string;
  revision: number;
  author?: string;
}

export const canStart = (file: string): boolean => /\.(m?[jt]s|ksy)$/i.test(file);

/** A name that nothing has yet. A layout that lies beside the data is never run unasked. */
export function freeNameBeside(data: string): string {
  const stem = join(dirname(resolve(data)), basename(data, extname(data)));
  for (let n = 1; ; n++) {
    const name = `${stem}${n === 1 ? '' : `-${n}`}.ts`;
    if (!isTaken(name)) return name;
  }
}

function starterFor(file: string): string {
  const id = basename(file, extname(file))
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^(?![a-z])/, 'file_');
  return /\.ksy$/i.test(file)
    ? `meta:\n  id: ${id}\n  endian: le\nseq: []\n`
    : "import { struct } from 'bintool';\n\nexport default struct({\n});\n";
}

/** With the line ends and the byte order mark that the file has. */
function asStored(text: string, file: string): Uint8Array {
  const old = isTaken(file) ? withFile(file, () => disk.readFileSync(file)) : Buffer.alloc(0);
  const before = textIn(old);
  if (before === undefined)
    throw usageError(`${file} is not Unicode, and would lose its special characters; convert it to UTF-8`);
  const lines = before.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text;
  if (old[0] === 0xff || old[0] === 0xfe) return Buffer.from(`\ufeff${lines}`, 'utf16le');
  return Buffer.from(old.toString().startsWith('\ufeff') ? `\ufeff${lines}` : lines);
}

export class LayoutFiles {
  private readonly files = new Map<string, LayoutFile>();
  /** ELF files, which are not for editing but change with each build. */
  private readonly programs = new Set<string>();

  start(file: string): void {
    const text = starterFor(file);
    this.files.set(file, { text, saved: text, stamp: '', revision: 0 });
  }

  /** Takes note of the files that a layout has read. Bundled ones are not for editing. */
  add(files: readonly string[]): void {
    for (const file of files.map((each) => resolve(each))) {
      if (this.files.has(file) || file.startsWith(assetPath('layouts')) || !isTaken(file)) continue;
      if (!SOURCE.test(file)) this.programs.add(file);
      else {
        const [stamp, text] = [stampOf(file), readSourceText(file)];
        this.files.set(file, { text, saved: text, stamp, revision: 0 });
      }
    }
  }

  /** Tells the state of the programs as they are on disk now. */
  get build(): string {
    return [...this.programs].map(stampOf).join(';');
  }

  get paths(): string[] {
    return [...this.files.keys()];
  }

  get texts(): Record<string, string> {
    return Object.fromEntries([...this.files].map(([file, { text }]) => [file, text]));
  }

  get states(): SourceState[] {
    return [...this.files].map(([file, { text, saved, stamp, revision, author }]) => ({
      file,
      name: shownName(file),
      isChanged: text !== saved,
      isNew: stamp === '',
      revision,
      author,
    }));
  }

  type(file: string, text: string, author?: string): void {
    const known = this.files.get(file);
    if (!known || typeof text !== 'string') throw usageError(`${file} is not a file of your own layout`);
    Object.assign(known, { text, author, revision: known.revision + 1 });
  }

  /** Takes in what another program has written to the files that have no typed changes. True if there was any. */
  refresh(): boolean {
    const outdated = [...this.files].filter(
      ([file, { text, saved, stamp }]) => stamp && text === saved && ![stamp, ''].includes(stampOf(file)),
    );
    for (const [file, known] of outdated) {
      const [stamp, text] = [stampOf(file), readSourceText(file)];
      Object.assign(known, { text, saved: text, stamp, author: undefined, revision: known.revision + 1 });
    }
    return outdated.length > 0;
  }

  /** `renamed` gives a new layout its name. */
  save(overwrite: boolean, renamed?: { from: string; to: string }): void {
    const due = [...this.files]
      .filter(([, { text, saved, stamp }]) => text !== saved || !stamp)
      .map(([file, known]) => ({ file, known, to: file === renamed?.from ? renamed.to : file }));
    const taken = due.find(({ known, to }) => ![known.stamp, ''].includes(stampOf(to)));
    if (taken && !overwrite)
      throw new Refusal({
        message: `${taken.to} ${taken.known.stamp ? 'has changed on disk' : 'exists'}`,
        needs: 'overwrite',
      });
    for (const { file, known, to } of due) {
      const bytes = asStored(known.text, to);
      writeOutput(to, (write) => write(bytes));
      Object.assign(known, { saved: known.text, stamp: stampOf(to) });
      if (to !== file && this.files.delete(file)) this.files.set(to, known);
    }
  }
}
