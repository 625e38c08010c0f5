import { getOwn } from '../../support/maps.js';
import type { Abi } from './abi.js';
import { TokenCursor } from './cursor.js';
import { Expressions, type TypeReader } from './expressions.js';
import { arrayOf, integerOf, type Measured } from './measured.js';
import { closerOf, faultAt, type Token } from './tokens.js';

// What the compilers' extensions say about a type's layout.

const MODES: Record<string, number> = { QI: 1, byte: 1, HI: 2, PSI: 3, SI: 4, DI: 8, TI: 16 };
const UNSUPPORTED = [
  'scalar_storage_order',
  'ms_struct',
  'gcc_struct',
  'randomize_layout',
  'ext_vector_type',
];
const PACKED = ['__packed', '__PACKED'];
const ALIGNED = ['__aligned', '__ALIGNED', '__ALIGN', '__align', '_Alignas', 'alignas'];
const LISTS = ['__attribute__', '__attribute', '__declspec'];
const LABELS = ['__asm__', '__asm', 'asm'];
const COUNTED = ['__counted_by', '__counted_by_le', '__counted_by_be'];

export const startsAttribute = ({ text }: Token): boolean =>
  [PACKED, ALIGNED, LISTS, LABELS, COUNTED].some((words) => words.includes(text));

export class Attributes {
  isPacked = false;
  countedBy: string | undefined = undefined;
  private alignments: (() => bigint)[] = [];
  private changes: ((type: Measured) => Measured)[] = [];

  constructor(
    private readonly cursor: TokenCursor,
    private readonly abi: Abi,
    private readonly expressions: Expressions,
    private readonly types: TypeReader,
  ) {}

  /** The same, to which more can be added. */
  copy(): Attributes {
    const copy = new Attributes(this.cursor, this.abi, this.expressions, this.types);
    return Object.assign(copy, this, { alignments: [...this.alignments], changes: [...this.changes] });
  }

  /** In bytes; 0 where none is stated. */
  get aligned(): number {
    return Math.max(0, ...this.alignments.map((alignment) => Number(alignment())));
  }

  applyTo(type: Measured): Measured {
    return this.changes.reduce((changed, change) => change(changed), type);
  }

  /** Reads those that stand at the cursor. */
  read(): this {
    while (this.readOne());
    return this;
  }

  readOne(): boolean {
    const { cursor } = this;
    const token = cursor.peek();
    if (cursor.takes(...PACKED)) this.isPacked = true;
    else if (cursor.peek(1).text === '(' && cursor.takes(...ALIGNED)) this.readAlignment(token);
    else if (cursor.takes(...COUNTED)) this.readEntry({ ...token, text: 'counted_by' });
    else if (cursor.takes(...LABELS)) cursor.skip();
    else if (cursor.takes(...LISTS) || (token.text === '[' && cursor.peek(1).text === '[')) {
      const end = closerOf(cursor.tokens, cursor.index);
      while (cursor.index <= end && !cursor.isAtEnd)
        if (cursor.next().kind === 'name') this.readEntry(cursor.peek(-1));
    } else return false;
    return true;
  }

  private readAlignment(token: Token): void {
    const { cursor, types } = this;
    if (!cursor.sees('(')) return void this.alignments.push(() => BigInt(this.abi.fullAlignment));
    const type = types.startsType(cursor.peek(1)) && cursor.inBracket(() => types.typeName());
    const value = type ? () => BigInt(type().align) : cursor.inBracket(() => this.expressions.read().value);
    this.alignments.push(() => {
      const bytes = value();
      if (bytes & (bytes - 1n) || bytes >> 29n)
        throw faultAt(token, `an alignment is a power of two, found ${bytes}`);
      return bytes;
    });
  }

  private readEntry(token: Token): void {
    const { cursor, abi } = this;
    const bare = ({ text }: Token): string => text.replace(/^__(.+)__$/, '$1');
    const [name, argument] = [bare(token), bare(cursor.peek(1))];
    const unsupported = (): never => {
      throw faultAt(token, `the attribute ${name} is not supported here`);
    };
    if (name === 'aligned' || name === 'align') return this.readAlignment(token);
    if (name === 'vector_size' && cursor.sees('(')) {
      const size = cursor.inBracket(() => this.expressions.read().value);
      return void this.changes.push((type) => {
        const count = Number(size()) / type.size;
        if (!Number.isSafeInteger(count) || count < 1) unsupported();
        return { ...arrayOf(type, count), align: Math.min(Number(size()), abi.fullAlignment) };
      });
    }
    if (name === 'packed') this.isPacked = true;
    if (name === 'counted_by') this.countedBy = cursor.peek(1).text;
    if (UNSUPPORTED.includes(name)) this.changes.push(unsupported);
    if (name === 'mode') {
      const size = getOwn({ ...MODES, word: abi.word ?? abi.pointer, pointer: abi.pointer }, argument);
      this.changes.push((type) =>
        type.is === 'integer' && size
          ? { ...integerOf(abi, size as number, type.signed), labels: type.labels }
          : unsupported(),
      );
    }
    if (cursor.sees('(')) cursor.skip();
  }
}
