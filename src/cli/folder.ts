// Writes fields as files, under names that come from the data and so cannot be trusted.
import { extname, join } from 'node:path';
import { binaryOf } from '../engine/content.js';
import { ancestry, type ListNode, type Node, RecordNode, unwrap } from '../model/fields/node.js';
import { viewOf } from '../model/links/scope.js';
import { parsePath } from '../model/paths/path.js';
import { first } from '../model/paths/select.js';
import { isTaken } from '../provider/names.js';
import { createFile } from '../provider/output.js';
import { disk } from '../support/disk.js';
import { attempt, BintoolError, withFile } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { getOrAdd } from '../support/maps.js';
import { printable, quote } from '../support/words.js';
import { refuseOverwrite } from './inputs.js';
import { report } from './report.js';
import { Terminal } from './terminal.js';

const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** The parts of a name, each of which is a plain entry of a folder on any system. */
const safeParts = (name: string): string[] =>
  name
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .map((part) =>
      part.replace(/[\p{Cc}\\:*?"<>|]/gu, '_').replace(/[. ]+$/, (end) => '_'.repeat(end.length)),
    )
    .map((part) => (DEVICE.test(part) ? `_${part}` : part));

function textMember(node: Node | undefined, name: string): string | undefined {
  const record = node && attempt(() => unwrap(node));
  const value = record instanceof RecordNode ? attempt(() => viewOf(record.member(name))) : undefined;
  return typeof value === 'string' && value !== '' ? value : undefined;
}

const elementAround = (field: Node): Node | undefined =>
  [...ancestry(field)].find(({ key }) => typeof key === 'number');
const nameOf = (element: Node | undefined): string | undefined =>
  textMember(element, 'path') ?? textMember(element, 'name');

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

const linkOf = (element: Node | undefined): string | undefined =>
  textMember(element, 'link') ?? textMember(element, 'linkName');

/** The `path` or `name` of the nearest element, or else the field's own path. */
function nameFor(field: Node): string {
  const name = nameOf(elementAround(field)) ?? field.path.replaceAll('/', '_');
  if (field.kind.isPicture) return `${name}.png`;
  const magic = attempt(() => unwrap(field).kind.isFile) && unwrap(field).bytes().subarray(0, 4);
  return magic ? `${name}.${asBuffer(magic).toString('latin1').toLowerCase()}` : name;
}

export class Folder {
  status = 0;
  private readonly taken = new Set<string>();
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

  /** Some file systems take names in either case for the same. */
  private unused(path: string): string {
    const extension = extname(path);
    let free = path;
    for (let n = 2; this.taken.has(free.toLowerCase()); n++)
      free = `${path.slice(0, path.length - extension.length)}~${n}${extension}`;
    this.taken.add(free.toLowerCase());
    return free;
  }

  /** A link in an archive stores no content, and making one on disk could lead anywhere. */
  private contentFor(field: Node, name: string): Node {
    const element = elementAround(field);
    const link = field.key === 'data' ? linkOf(element) : undefined;
    if (!element || link === undefined) return field;
    const target = textMember(element, 'type') === 'hardLink' ? linkedField(field, element, link) : undefined;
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
      if (name.endsWith('/') || textMember(elementAround(field), 'type') === 'directory')
        return void this.enter(parts);
      const chunks = binaryOf(this.contentFor(field, name));
      const path = this.unused(join(this.enter(parts.slice(0, -1)), parts.at(-1) ?? '_'));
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
