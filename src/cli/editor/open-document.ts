// A worker's document: the file, its layout as it is typed, and the pending edits.
import { basename } from 'node:path';
import type { Document } from '../../document.js';
import type { Kind } from '../../model/fields/kind.js';
import { FileProvider } from '../../provider/file.js';
import type { Pieces } from '../../provider/pieces.js';
import { BintoolError, valueError } from '../../support/errors.js';
import { drafts } from '../../support/text.js';
import { struct } from '../../types/structure/struct.js';
import { NodeAnswers } from '../../viewer/node-answers.js';
import { nameFor, safeParts } from '../field-names.js';
import { Inputs } from '../inputs.js';
import { reclaimPages } from '../reclaim.js';
import type { Terminal } from '../terminal.js';
import { type Setup, stampOf, type Step } from './setup.js';

interface Surroundings {
  terminal: Terminal;
  positions: boolean;
  onRead(share: number): void;
}

function openFile({ path, stamp }: Setup, { terminal, onRead }: Surroundings): FileProvider {
  const provider = new FileProvider(path);
  if (stampOf(path) !== stamp) {
    provider.close();
    throw new BintoolError('io', 'has changed on disk', { file: path });
  }
  for (const notice of provider.notices.splice(0)) terminal.warn(notice);
  provider.onRead = (offset, length) => (reclaimPages(length), onRead(offset / provider.size));
  return provider;
}

const NO_LAYOUT = {
  layout: undefined,
  type: undefined,
  abi: undefined,
  cc: undefined,
  include: [],
  define: [],
  checksum: [],
  as: [],
};

export const answersOn = ({ root, memory, options }: Document): NodeAnswers =>
  new NodeAnswers(
    root,
    (field) => (field.parent ? safeParts(nameFor(field)).at(-1) : basename(options.file ?? '')) ?? 'content',
    memory?.faults,
  );

export class OpenDocument {
  readonly provider: FileProvider;
  readonly inputs: Inputs;
  readonly document: Document;
  /** The data before the first step, and after each. */
  private states: Pieces[];
  private known: NodeAnswers | undefined;

  /** What has not changed since `earlier` is taken from that. */
  constructor(
    readonly setup: Setup,
    earlier: OpenDocument | undefined,
    around: Surroundings,
  ) {
    const { path, stamp, flags, texts, isBare } = setup;
    const codeOf = (each: Setup): string => JSON.stringify([each.flags, each.texts, each.build, each.isBare]);
    drafts.clear();
    for (const [file, text] of Object.entries(texts)) drafts.set(file, text);
    this.inputs =
      earlier && codeOf(earlier.setup) === codeOf(setup)
        ? earlier.inputs
        : new Inputs(isBare ? { ...flags, ...NO_LAYOUT } : flags, around.terminal, around.positions);
    const isSameFile = earlier?.setup.path === path && earlier.setup.stamp === stamp;
    this.provider = isSameFile ? earlier.provider : openFile(setup, around);
    try {
      const layout = isBare ? { name: 'no layout', root: struct({}) as Kind } : undefined;
      this.document = this.inputs.documentOn(this.provider, path, { layout });
    } catch (error) {
      if (!isSameFile) this.provider.close();
      throw error;
    }
    this.states = [this.document.data];
  }

  /** Keeps the first `kept` steps, and applies more. */
  advance(kept: number, steps: readonly Step[]): void {
    if (steps.length === 0 && kept === this.states.length - 1) return;
    const states = this.states.slice(0, kept + 1);
    for (const { size, splices } of steps) {
      const last = states[states.length - 1];
      if (last.size !== size)
        throw valueError('this layout reads the file at other addresses; save the edits first');
      states.push(last.with(splices));
    }
    [this.states, this.known] = [states, undefined];
    this.document.restore(states[states.length - 1]);
  }

  /** The document as it is on disk. */
  get saved(): Document {
    const copy = this.document.fork();
    copy.restore(this.states[0]);
    return copy;
  }

  get answers(): NodeAnswers {
    this.document.root.window.session.emptyElements = 0;
    return (this.known ??= answersOn(this.document));
  }
}
