import { basename } from 'node:path';
import { quote } from '../../support/words.js';
import { faultAt, spell, type Token } from './tokens.js';

// The pragmas that change how structs are packed.

/** What a `#pragma pack` does that makes GCC ignore it. */
function foreignFormOf(
  written: readonly Token[],
  verb: string | undefined,
  hasLimit: boolean,
): string | undefined {
  if (!hasLimit) return undefined;
  if (written[0].text !== '(') return 'has no brackets';
  if (!written.some(({ kind }) => kind === 'number')) return 'takes its number from a macro';
  return verb === 'pop' ? 'pops with a number' : undefined;
}

export class Packing {
  /** The most that a member is aligned to; undefined where no pragma says. */
  limit: number | undefined = undefined;
  /** Why a compiler may have another limit. */
  doubt: string | undefined = undefined;
  private readonly saved: { label?: string; limit: number | undefined; doubt: string | undefined }[] = [];

  constructor(private readonly isMicrosoft: boolean) {}

  /** `expand` replaces macros, which only `pack` may use. */
  obey([name, ...tokens]: readonly Token[], expand: (tokens: readonly Token[]) => Token[]): void {
    // Keil saves all of its settings so.
    if (name?.text === 'push') this.save();
    if (name?.text === 'pop') this.restore();
    if (name?.text === 'scalar_storage_order' && tokens[0]?.text !== 'default')
      throw faultAt(name, '#pragma scalar_storage_order is not supported');
    if (name?.text !== 'pack') return;
    const words = expand(tokens).filter(({ kind }) => kind !== 'mark');
    const number = words.find(({ kind }) => kind === 'number');
    const [verb, label] = words.filter((word) => word !== number).map(({ text }) => text);
    const limit = number && parseInt(number.text);
    if (![undefined, 0, 1, 2, 4, 8, 16].includes(limit) || ![undefined, 'push', 'pop', 'show'].includes(verb))
      throw faultAt(name, `#pragma pack takes 1, 2, 4, 8 or 16, found ${quote(spell(words))}`);
    if (verb === 'push') this.save(label);
    if (verb === 'pop') this.restore(label);
    if (verb && !number) return;
    const form = !this.isMicrosoft && foreignFormOf(tokens, verb, !!number);
    this.limit = limit || undefined;
    this.doubt = form
      ? `the #pragma pack at ${basename(name.spot.file)}:${name.spot.line} ${form}, and is obeyed; GCC ignores it, so give --cc for GCC's layout`
      : undefined;
  }

  private save(label?: string): void {
    this.saved.push({ label, limit: this.limit, doubt: this.doubt });
  }

  private restore(label?: string): void {
    const index = this.saved.findLastIndex((each) => label === undefined || each.label === label);
    if (index >= 0) ({ limit: this.limit, doubt: this.doubt } = this.saved.splice(index)[0]);
  }
}
