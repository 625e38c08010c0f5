import { parseJson } from '../support/json.js';
import type { Edit } from './edit.js';

export const isJson = (value: unknown, edit: Edit): value is string =>
  !!edit.isBare && typeof value === 'string' && /^\s*[[{]/.test(value);

/** Text that spells a struct or an array, as that. */
export const fromBare = (value: unknown, edit: Edit): unknown =>
  isJson(value, edit) ? parseJson(value).value : value;
