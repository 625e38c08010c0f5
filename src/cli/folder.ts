// Writes fields as files.
import { join } from 'node:path';
import { binaryOf } from '../engine/content.js';
import type { ListNode, Node } from '../model/fields/node.js';
import { parsePath } from '../model/paths/path.js';
import { first } from '../model/paths/select.js';
import { isTaken } from '../provider/names.js';
import { createFile } from '../provider/output.js';
import { disk } from '../support/disk.js';
import { BintoolError, withFile } from '../support/errors.js';
import { getOrAdd } from '../support/maps.js';
import { printable, quote } from '../support/words.js';
import {
  elementAround,
  isFolder,
  nameFor,
  nameOf,
  safeParts,
  textMember,
  UniqueNames,
} from './field-names.js';
import { refuseOverwrite } from './inputs.js';
import { report } from './report.js';
import { Terminal } from './terminal.js';

/** The same field of the member that a hard link is another name for: the last one before it with that path. */
function linkedField(field: Node, element: Node, link: string): Node | undefined {
  const plain = (path = ''): string => safeParts(path).join('/');
  const inside = parsePath(field.path.slice(element.path.length));
  for (let index = (element.key as number) - 1; index >= 0; index--) {
    const other = (element.parent as ListNode).element(index) as Node;
    if (plain(nameOf(other)) === plain(link) && !linkOf(other)) return first(other, inside);
  }
  return undefined;
}

export const linkOf = (element: Node | undefined): string | undefined =>
  textMember(element, 'link') ?? textMember(element, 'linkName');

/** For the data of a hard link: the field that stores its content. */
export function hardLinkedTo(field: Node): Node | undefined {
  const element = elementAround(field);
  const link = linkOf(element);
  return element && link !== undefined && textMember(element, 'type') === 'hardLink'
    ? linkedField(field, element, link)
    : undefined;
}

export class Folder {
  status = 0;
  private readonly names = new UniqueNames();
  private readonly entered = new Map<string, string>();

  constructor(
    private readonly root: string,
    private readonly input: string,
    private readonly terminal: Terminal,
  ) {}

  private enter(parts: readonly string[]): string {
    return getOrAdd(this.entered, parts.join('/'), () => this.makeFolder(parts));
  }

  /** A link that is there already could lead anywhere. */
  private makeFolder(parts: readonly string[]): string {
    withFile(this.root, () => disk.mkdirSync(this.root, { recursive: true }));
    return parts.reduce((outer, part) => {
      const path = join(outer, part);
      this.refuseLink(path);
      if (!isTaken(path)) withFile(path, () => disk.mkdirSync(path));
      return path;
    }, this.root);
  }

  private refuseLink(path: string): void {
    if (withFile(path, () => disk.lstatSync(path, { throwIfNoEntry: false }))?.isSymbolicLink())
      throw new BintoolError('io', 'is a symbolic link, which is not followed', { file: path });
  }

  /** A link in an archive stores no content, and making one on disk could lead anywhere. */
  private contentFor(field: Node, name: string): Node {
    const element = elementAround(field);
    const link = field.key === 'data' ? linkOf(element) : undefined;
    if (!element || link === undefined) return field;
    const target = hardLinkedTo(field);
    if (!target)
      this.terminal.warn(
        `${this.input}: ${name} is a link to ${quote(link)}, and its file does not have that content`,
      );
    return target ?? field;
  }

  /** One that fails does not stop the rest. */
  write(field: Node): void {
    try {
      const name = nameFor(field);
      const parts = safeParts(name);
      if (isFolder(field)) return void this.enter(parts);
      const chunks = binaryOf(this.contentFor(field, name), (text) =>
        this.terminal.warn(`${this.input}: ${text}`),
      );
      const path = this.names.take(join(this.enter(parts.slice(0, -1)), parts.at(-1) ?? '_'));
      if (!createFile(path, chunks)) {
        this.refuseLink(path);
        refuseOverwrite(path, [this.input]);
        this.terminal.produce(path, (out) => {
          for (const chunk of chunks) out.raw(chunk);
        });
      }
      this.terminal.print(printable(path));
    } catch (error) {
      if (!(error instanceof BintoolError)) throw error;
      this.status = Math.max(this.status, report(error.locate({ file: this.input }), this.terminal));
    }
  }
}
