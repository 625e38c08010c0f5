import { quote } from '../../support/words.js';
import { faultAt, spell, type Token } from './tokens.js';

// The pragmas that change how structs are packed.

export class Packing {
  /** The most that a member is aligned to; undefined where no pragma says. */
  limit: number | undefined = undefined;
  private readonly saved: { label?: string; limit: number | undefined }[] = [];

  /** `expand` replaces macros, which only `pack` may use. */
  obey([name, ...tokens]: readonly Token[], expand: (tokens: readonly Token[]) => Token[]): void {
    // Keil saves all of its settings so.
    if (name?.text === 'push') this.saved.push({ limit: this.limit });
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
    if (verb === 'push') this.saved.push({ label, limit: this.limit });
    if (verb === 'pop') this.restore(label);
    if (number || !verb) this.limit = limit || undefined;
  }

  private restore(label?: string): void {
    const index = this.saved.findLastIndex((each) => label === undefined || each.label === label);
    if (index >= 0) this.limit = this.saved.splice(index)[0].limit;
  }
}
