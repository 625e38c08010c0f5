import { booleanForm, bytesForm, type Form, textForm } from './notation.js';
import { integerForm, parseInteger, realForm } from './numbers.js';

const bigintForm: Form<bigint> = {
  ...integerForm(0n, 0n, BigInt),
  range: undefined,
  parse: (input, options) => BigInt(parseInteger(input, options)),
};

/** Forms for what a layout's own function returns, by the name of its type. */
export const SIMPLE_FORMS: Readonly<Record<string, Form | undefined>> = {
  number: realForm,
  bigint: bigintForm,
  string: textForm,
  boolean: booleanForm,
  bytes: bytesForm,
};

/** The name of a value's type in `SIMPLE_FORMS`. */
export const typeName = (value: unknown): string => (value instanceof Uint8Array ? 'bytes' : typeof value);
