// What a worker can be asked to do. No job changes its document: an edit comes back as a step.
import { binaryOf } from '../../engine/content.js';
import { positionAt } from '../../engine/source-position.js';
import { parsePath } from '../../model/paths/path.js';
import { select } from '../../model/paths/select.js';
import { type ByteStep, stepBetween } from '../../provider/history.js';
import { chunksOf } from '../../provider/provider.js';
import { BintoolError } from '../../support/errors.js';
import { declaredAt, templateFor, topFieldsOf } from '../../viewer/authoring.js';
import type { EditRequest, LayoutAnswers, Outcome } from '../../viewer/editing.js';
import type { Answers, SourcePosition } from '../../viewer/reader.js';
import { converted } from '../image-forms.js';
import type { Terminal } from '../terminal.js';
import { applyRequest } from './edits.js';
import type { OpenDocument } from './open-document.js';
import { stampOf } from './setup.js';

export interface LayoutFacts {
  name: string;
  file?: string;
  files: string[];
}

export interface Edited {
  outcome: Outcome;
  /** Unset where no byte changes. */
  step?: ByteStep;
  sizes: [before: number, after: number];
}

/** The rows that a new layout has to get through before it takes the place of the last good one. */
const TRIED_ROWS = 200;

export class Jobs implements LayoutAnswers {
  private readonly downloads = new Map<number, Iterator<Uint8Array>>();
  private nextDownload = 0;

  constructor(
    private readonly current: () => OpenDocument,
    private readonly terminal: Terminal,
  ) {}

  /** The session says which methods there are. */
  run(method: string, args: unknown[]): unknown {
    const owner = method in this ? this : this.current().answers;
    return (owner[method as keyof typeof owner & keyof Answers] as (...all: unknown[]) => unknown).apply(
      owner,
      args,
    );
  }

  /** With `tries`, it also runs the code that the first rows need. */
  layout(tries: boolean): LayoutFacts {
    const { document, inputs, answers } = this.current();
    if (tries) answers.children('', 0, TRIED_ROWS);
    return { name: document.layout.name, file: document.layout.file, files: inputs.loader.files };
  }

  edit(request: EditRequest, file?: Uint8Array): Edited {
    const { document, answers } = this.current();
    const copy = document.fork();
    const outcome = applyRequest(copy, answers, request, file);
    return {
      outcome,
      step: stepBetween(document.data, copy.data),
      sizes: [document.data.size, copy.data.size],
    };
  }

  /** Gives the stamp of what it has written. */
  save(to: string | undefined): string {
    const { document, setup } = this.current();
    // Only to warn of a name that says another form of image.
    if (to !== undefined)
      converted(document.stored, to, setup.flags, document.memory?.base, (text) => this.terminal.warn(text));
    document.fork().save({ to });
    return stampOf(to ?? setup.path);
  }

  mod(): string {
    const { document, saved, setup } = this.current();
    const mod = document.hasChanged ? undefined : saved.difference(document);
    if (mod === undefined || document.hasChanged)
      throw new BintoolError('io', 'has been written over, so the edits can no longer be told from it', {
        file: setup.path,
      });
    return mod;
  }

  positions(paths: string[]): (SourcePosition | undefined)[] {
    return paths.map((path) => positionAt(this.current().document.root, path));
  }

  template(path: string): string {
    return templateFor(this.current().answers, path);
  }

  declaredAt(file: string, line: number): string | null {
    return declaredAt(this.current().answers, file, line);
  }

  topFields(): ReturnType<LayoutAnswers['topFields']> {
    return topFieldsOf(this.current().document.root);
  }

  startDownload(path: string): number {
    const { root } = this.current().document;
    const [field] = select(root, parsePath(path));
    const chunks = path === '' ? chunksOf(root.window.source.data) : binaryOf(field);
    this.downloads.set(this.nextDownload, chunks[Symbol.iterator]());
    return this.nextDownload++;
  }

  nextChunk(download: number): Uint8Array | undefined {
    const next = this.downloads.get(download)?.next();
    if (!next) throw new BintoolError('io', 'the download was cut short');
    if (next.done) this.downloads.delete(download);
    // A message would take along all of the page that a chunk lies in.
    return next.done ? undefined : new Uint8Array(next.value);
  }
}
