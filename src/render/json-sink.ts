// JSON from a scanner. The code writes its bytes itself: playing a tape for each value would cost a sixth more.
import type { ExportPolicy } from '../engine/lines.js';
import { booleanNotation } from '../model/notation/notation.js';
import { EXPORTED, keyed, type Node } from '../model/fields/node.js';
import type { ScanCode, Sink } from '../model/scan/code.js';
import {
  AbsentSite,
  type Code,
  isSite,
  ListSite,
  RecordSite,
  type Site,
  type Slot,
  ValueSite,
} from '../model/scan/sites.js';
import { quote } from '../support/words.js';
import { isOneLine, lineBreak, NUMBER_ROOM, writeJsonValue } from './json-value.js';
import { Output, writeInteger } from './output.js';

const MOST_WORDS = 8;
const BATCH = 1 << 15;

export interface JsonShape {
  /** The indentation of the elements. */
  level: number;
  /** What goes before the first element, and between two. */
  first: string;
  between: string;
  hasOneLineEach: boolean;
}

/** In the code, `n` is the position in the draft, and `empty` says that the open object has no member yet. */
export class JsonSink implements Sink {
  /** An element that is given up on must leave no trace, so output waits here, and may never be flushed early. */
  private readonly draft = new Output(() => {
    throw new RangeError('the element is too long');
  });
  private kept = 0;
  private literal = '';
  /** For each struct and array: its indentation, its depth in the code, and whether it has a member for certain. */
  private readonly open = new Map<
    Node | undefined,
    { level: number; depth: number; members?: 'some' | 'maybe' }
  >();

  constructor(
    private readonly out: Output,
    private readonly shape: JsonShape,
    private readonly policy: ExportPolicy,
  ) {}

  frame(code: ScanCode): [Code, Code] {
    this.literal = '';
    this.open.clear();
    const start = `const draft = ${code.constant(this.draft)}, { bytes, view } = draft; let n = ${code.constant(this)}.kept, empty, value;`;
    return [start, 'draft.length = n;'];
  }

  commit(): void {
    if ((this.kept = this.draft.length) >= BATCH) this.drain();
  }

  drain(): void {
    if (this.kept > 0) this.out.raw(this.draft.bytes.subarray(0, this.kept));
    this.kept = 0;
  }

  wants({ key }: Slot): boolean {
    return String(key)[0] !== '@' || (key === EXPORTED && !!this.policy.marksUnions);
  }

  /** Constant text goes out eight bytes at a time, as doubles. None is a NaN, which takes the byte 7F or FF. */
  pause(code: ScanCode, needsRoom = false): void {
    const text = Buffer.from(this.literal);
    const padded = Buffer.concat([text, Buffer.alloc(7)]);
    this.literal = '';
    if (text.length > 0 || needsRoom)
      code.require(`n < ${this.draft.bytes.length - text.length - NUMBER_ROOM - 8}`);
    for (let i = 0; i < text.length; i += 8)
      code.add(`view.setFloat64(n + ${i}, ${padded.readDoubleLE(i)}, true);`);
    if (text.length > 0) code.add(`n += ${text.length};`);
  }

  private write(code: ScanCode, statement: Code): void {
    this.pause(code, true);
    code.add(statement);
  }

  private textIf(code: ScanCode, head: Code, text: string): void {
    if (text) code.block(head, () => (this.literal += text));
  }

  private levelIn(holder: Node | undefined): number {
    const level = this.open.get(holder)?.level;
    if (level === undefined) return this.shape.level;
    return level < 0 || (holder instanceof ListSite && this.shape.hasOneLineEach) ? -1 : level + 1;
  }

  private itemBreak(holder: Node | undefined): string {
    const level = this.open.get(holder)?.level ?? -1;
    return lineBreak(level < 0 ? -1 : level + 1);
  }

  element(list: Node, index: Code, code: ScanCode): void {
    const inner = this.itemBreak(list);
    const { first, between } = isSite(list) ? { first: inner, between: `,${inner}` } : this.shape;
    this.textIf(code, `if (${index} > 0)`, between);
    this.textIf(code, `if (${index} === 0)`, first);
  }

  /** Writes the comma and the key of the field that a site is the content of. */
  private introduce(site: Site, code: ScanCode): void {
    const { parent, key, slot } = keyed(site) as Site;
    const holder = this.open.get(parent);
    if (!holder || slot.index) return;
    if (typeof key === 'number') this.literal += (key > 0 ? ',' : '') + this.itemBreak(parent);
    else {
      if (holder.members === 'maybe') this.textIf(code, 'if (!empty)', ',');
      this.literal += `${holder.members === 'some' ? ',' : ''}${this.itemBreak(parent)}${quote(key as string)}:${holder.level < 0 ? '' : ' '}`;
      if (holder.members !== 'some') holder.members = holder.depth === code.depth ? 'some' : 'maybe';
      code.add('empty = false;');
    }
  }

  enter(site: Site, code: ScanCode): void {
    this.introduce(site, code);
    this.open.set(site, {
      level: isOneLine(site) ? -1 : this.levelIn(keyed(site).parent),
      depth: code.depth,
    });
    this.literal += site instanceof RecordSite ? '{' : '[';
    code.add('empty = true;');
  }

  leave(site: Site, code: ScanCode): void {
    const holder = this.open.get(site);
    if (holder) {
      const isList = site instanceof ListSite;
      this.textIf(code, `if (${isList ? `${site.count} > 0` : '!empty'})`, lineBreak(holder.level));
      this.literal += isList ? ']' : '}';
      code.add('empty = false;');
    } else if (site instanceof AbsentSite && !mayBeLeftOut(site)) {
      this.introduce(site, code);
      this.literal += 'null';
    } else if (site instanceof ValueSite && (!site.isFitting || site.key === EXPORTED)) {
      const write = (): void => (this.introduce(site, code), this.value(site, code));
      const { isBlank } = site.kind;
      if (isBlank && mayBeLeftOut(site))
        code.block(`if (!${code.constant(isBlank)}(${code.read(site)}))`, write);
      else write();
    }
  }

  private value(site: ValueSite, code: ScanCode): void {
    const { kind, notation, reading } = site;
    const general = `draft.length = n; ${code.constant(writeJsonValue)}(draft, value, ${code.constant(notation)}); n = draft.length;`;
    const { onHiddenText } = this.policy;
    if (onHiddenText && kind.hidesBytes)
      code.add(
        `{ const hidden = ${code.constant(kind.hidesBytes)}(page.bytes, ${reading.start}, ${reading.stop}, ${reading.end}); if (hidden) ${code.constant(onHiddenText)}(${code.constant(site)}, hidden); }`,
      );
    if (kind.isVerbatim || reading.print) {
      this.literal += '"';
      this.write(
        code,
        reading.print
          ? `n = ${code.constant(reading.print)}(bytes, n, page.bytes, ${reading.start});`
          : `draft.length = n; draft.hex(page.bytes, ${reading.start}, ${reading.stop}); n = draft.length;`,
      );
      this.literal += '"';
      return;
    }
    this.write(code, `value = ${code.read(site)};`);
    if (kind.isInteger && !reading.mayFail && (kind.storage?.bits ?? 64) <= 32)
      return code.add(`n = ${code.constant(writeInteger)}(bytes, n, value);`);
    // A truth value or a label is constant text, where there are few to choose from.
    const words =
      notation.choices === booleanNotation.choices
        ? [false, true]
        : (notation.choices ?? []).slice(0, MOST_WORDS);
    words.forEach((word, i) =>
      this.textIf(
        code,
        `${i > 0 ? 'else ' : ''}if (value === ${JSON.stringify(word)})`,
        typeof word === 'string' ? quote(word) : String(word),
      ),
    );
    code.add(`${words.length > 0 ? 'else ' : ''}{ ${general} }`);
  }
}

/** Whether a site is a member of a struct, with no window around it. */
function mayBeLeftOut(site: Node): boolean {
  for (; site.key === undefined; site = site.parent as Node) if (site.parent?.kind.opensWindow) return false;
  return typeof site.key === 'string';
}
