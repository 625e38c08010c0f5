import { findEncoding } from '../support/character-table.js';
import { BintoolError, usageError } from '../support/errors.js';
import { readText } from '../support/text.js';
import { readCsv } from './csv.js';
import { readIni } from './ini.js';
import { readJson } from './json.js';
import type { Batch, ValuesFormat } from './values.js';

/** Reads a values file, however it was saved. */
export function readValues(
  input: Uint8Array | string,
  format: ValuesFormat,
  options: { origin?: string; encoding?: string; records?: string },
): { batches: Batch[]; warning?: string } {
  const { origin, encoding, records } = options;
  try {
    const { text, warning } = readText(
      input,
      encoding === undefined ? undefined : () => findEncoding(encoding),
    );
    if (!['ini', 'csv', 'json'].includes(format))
      throw usageError(`the format must be ini, csv or json, found ${format}`);
    if (text.trim() === '') throw new BintoolError('value', 'is empty');
    const batches =
      format === 'ini'
        ? readIni(text)
        : format === 'csv'
          ? readCsv(text, records)
          : readJson(text, records !== undefined);
    return { batches, warning: warning && (origin ? `${origin}: ${warning}` : warning) };
  } catch (error) {
    throw error instanceof BintoolError ? error.locate({ file: origin }) : error;
  }
}
