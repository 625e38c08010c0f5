// A key that spells a part, such as `@length`, would be taken for that, so its name has one more `#` at the end.
import { isPartKey } from '../paths/path.js';

const spellsPart = (text: string): boolean => text[0] === '@' && isPartKey(text.replace(/#+$/, ''));

export const nameForKey = (key: string): string => (spellsPart(key) ? `${key}#` : key);

export const keyForName = (name: string): string => (spellsPart(name) ? name.replace(/#$/, '') : name);
