import type { Kind } from '../model/fields/kind.js';
import { serialised } from '../types/structure/serialised.js';
import { grammarOf } from './message.js';
import { RAW } from './raw.js';
import { loadMessage } from './schema.js';

export const rawMessage = (): Kind => serialised(RAW) as Kind;

/** `read` collects the files that it takes. */
export function loadProto(
  file: string,
  type: string | undefined,
  importPath: readonly string[],
  read: Set<string>,
): Kind {
  return serialised(grammarOf(loadMessage(file, type, importPath, read))) as Kind;
}
