import { Role } from '../data.js';
import type { Model } from './model.js';

/** Longer bytes are better replaced with `patch --set-file`. */
export const MAX_EDITED_BYTES = 1024;

function wholeNumber(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)(\d+|0x[\da-f]+|0b[01]+)$/i.exec(text) ?? [];
  return digits ? BigInt(digits) * (sign === '-' ? -1n : 1n) : undefined;
}

/** Values that the user has changed. Nothing here touches the file: they leave as an INI for `bintool patch`. */
export class Edits {
  readonly values = new Map<number, string>();
  onChange: () => void = () => {};

  constructor(private readonly model: Model) {}

  canEdit(row: number): boolean {
    const { role, size } = this.model.fields;
    return (
      role[row] === Role.editable &&
      !(this.model.typeOf(row).style === 'bytes' && size[row] > MAX_EDITED_BYTES)
    );
  }

  /** What is wrong with a value, as far as its type can tell. `patch` has the last word. */
  objection(row: number, input: string): string | undefined {
    const { style, range, choices } = this.model.typeOf(row);
    const text = input.trim();
    if (style === 'text' || choices?.includes(text) || input === this.model.valueOf(row, MAX_EDITED_BYTES))
      return undefined;
    if (style === 'bytes')
      return /^([\da-f]{2})*$/i.test(text.replace(/\s/g, '')) ? undefined : 'Expected pairs of hex digits';
    if (!range) return text === '' ? 'Expected a value' : undefined;
    const isReal = style === 'number';
    if (isReal && /^(NaN|-?Infinity)$/.test(text) && /^f\d/.test(this.model.typeOf(row).label))
      return undefined;
    const value = isReal ? Number(text || NaN) : wholeNumber(text);
    const [low, high] = range.map((edge) => (isReal ? Number(edge) : BigInt(edge)));
    return value !== undefined && value >= low && value <= high
      ? undefined
      : `Expected ${isReal ? 'a' : 'a whole'} number from ${low} to ${high}`;
  }

  set(row: number, text: string | undefined): void {
    if (text === undefined || text === this.model.valueOf(row, MAX_EDITED_BYTES)) this.values.delete(row);
    else this.values.set(row, text);
    this.onChange();
  }

  get ini(): string {
    const { model } = this;
    const spell = (row: number, text: string): string =>
      model.typeOf(row).style === 'text' || /[;#"']|^null$/.test(text) ? JSON.stringify(text) : text.trim();
    return (
      model.data.iniHeader +
      [...this.values]
        .sort(([a], [b]) => a - b)
        .map(([row, text]) => `${model.pathOf(row) || '.'} = ${spell(row, text)}\n`)
        .join('')
    );
  }

  download(): void {
    const link = document.createElement('a');
    link.href = URL.createObjectURL(new Blob([this.ini], { type: 'text/plain' }));
    link.download = `${this.model.data.title}.ini`;
    link.click();
  }
}
