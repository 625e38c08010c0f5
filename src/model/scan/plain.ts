import type { Page } from '../../provider/source.js';
import type { ValueKind } from '../fields/kind.js';

/** Reads and writes a value straight in memory. `at` has a fraction for a bit field. */
export interface Access<T = unknown> {
  read(page: Page, at: number): T;
  /** False, having written nothing that matters, unless the value is exactly what `read` could give. */
  write(page: Page, at: number, value: unknown): boolean;
  /** Spares output the making of the string that `read` would give. */
  readonly print?: Printer;
}

/** Spells the value at `at` into `out` from `n` on, in at most 32 bytes of ASCII that need no escape. Returns the end. */
export type Printer = (out: Uint8Array, n: number, bytes: Uint8Array, at: number) => number;

export interface PlainMember {
  name: string;
  offset: number;
  plain: Plain;
}

export interface PlainValue {
  shape: 'value';
  size: number;
  kind: ValueKind;
  access: Access;
}

/** The shape of a fixed piece of layout, from which readers and writers are generated. */
export type Plain =
  | PlainValue
  | { shape: 'record' | 'tuple'; size: number; members: readonly PlainMember[] }
  | { shape: 'list'; size: number; element: Plain; count: number };

/** Anything larger is streamed through nodes, so that it never has to be in memory whole. */
export const MAX_PLAIN_SIZE = 4096;

/** Builds one function. Values from a layout reach the code only as constants and quoted strings. */
export class CodeWriter {
  private readonly constants: unknown[] = [];
  private variableCount = 0;

  constant(value: unknown): string {
    return `c${this.constants.push(value) - 1}`;
  }

  variable(): string {
    return `v${this.variableCount++}`;
  }

  finish<F>(parameters: string, body: string): F {
    const names = this.constants.map((_, i) => `c${i} = constants[${i}]`);
    const declarations = names.length > 0 ? `const ${names.join(', ')};` : '';
    return new Function(
      'constants',
      `'use strict'; ${declarations} return function (${parameters}) { ${body} };`,
    )(this.constants);
  }
}

export const isFiller = (plain: Plain): plain is PlainValue =>
  plain.shape === 'value' && !!plain.kind.isBlank;
