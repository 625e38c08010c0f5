// Keys of an attribute that can be read without translating it.
import { type Item, yamlInteger } from './yaml.js';

/** The two keys of a switch. */
export function switchKeys(item: Item): { on: Item; cases: [Item, Item][] } {
  const { 'switch-on': on, cases } = item.keys(['switch-on', 'cases']);
  if (!on || !cases) throw item.error(`a switch needs ${on ? 'cases' : 'switch-on'}`);
  return { on, cases: cases.entries() };
}

export function contentsOf(item: Item): Uint8Array {
  const partOf = (part: Item): Uint8Array => {
    const number = /^0\d+$/.test(part.text()) ? undefined : yamlInteger(part.text());
    if (number !== undefined && (number < -128 || number > 255))
      throw part.error(`expected a byte, found ${number}`);
    return number === undefined ? Buffer.from(part.text()) : Uint8Array.of(Number(number));
  };
  return item.isList ? Buffer.concat(item.list().map(partOf)) : Buffer.from(item.text());
}
