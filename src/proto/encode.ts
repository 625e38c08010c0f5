// Values as the fields of a message.
import type { Given, ItemData } from '../model/items/grammar.js';
import { concat } from '../support/hex.js';
import { quote, suggestion } from '../support/words.js';
import { notationOf } from '../model/items/given.js';
import { valueError } from '../support/errors.js';
import { rawField } from './raw.js';
import { type Field, isScalar } from './schema.js';
import { recordOf, Wire } from './wire.js';

/** The member that holds the fields which the schema lacks, or which a later one overrides. */
export const OTHERS = '_unknown';

export function bodyOf(data: ItemData, type: Field['type'], given: Given): Uint8Array {
  if (isScalar(type)) return type.write(given.as(type) as never, data);
  const { all, byName } = type.fields();
  const members = new Map(given.members().filter(([, value]) => !value.isNull));
  const other = [...members.keys()].find((name) => name !== OTHERS && !byName.has(name));
  if (other !== undefined)
    throw valueError(`${type.label} has no field ${quote(other)}${suggestion(other, [...byName.keys()])}`);
  const records = all.flatMap((field) => {
    const [value, rival] = [members.get(field.name), field.rivals.find((name) => members.has(name))];
    if (!value && field.isRequired) throw valueError(`${type.label} requires the field ${field.name}`);
    if (value && rival) throw valueError(`${type.label} can have only one of ${field.name} and ${rival}`);
    return value ? memberOf(data, field, value) : [];
  });
  return concat([...records, ...(members.get(OTHERS)?.elements() ?? []).map((each) => rawField(data, each))]);
}

/** One element, or a field that is not repeated. */
export const singleOf = (data: ItemData, { number, wire, type }: Field, given: Given): Uint8Array =>
  recordOf(number, wire, bodyOf(data, type, given));

/** The record of a map's key, in its entry. */
export function keyOf(data: ItemData, field: Field, name: string): Uint8Array {
  const key = field.key as NonNullable<Field['key']>;
  const notation = notationOf(key);
  const parsed = notation.parse(name, {});
  // Under another spelling, a key that is there would be added again.
  if (notation.format(parsed) !== name)
    throw valueError(`write the key ${quote(name)} as ${notation.format(parsed)}`);
  return recordOf(1, key.wire, key.write(parsed as never, data));
}

export const entryOf = (data: ItemData, field: Field, name: string, given: Given): Uint8Array =>
  recordOf(
    field.number,
    Wire.delimited,
    concat([keyOf(data, field, name), singleOf(data, { ...field, number: 2 }, given)]),
  );

/** All the records of a field. */
export function memberOf(data: ItemData, field: Field, given: Given): Uint8Array {
  if (!field.holder) return singleOf(data, field, given);
  if (field.key) return concat(given.members().map(([name, value]) => entryOf(data, field, name, value)));
  const elements = given.elements();
  if (!field.isPacked || elements.length === 0)
    return concat(elements.map((each) => singleOf(data, field, each)));
  return recordOf(
    field.number,
    Wire.delimited,
    concat(elements.map((each) => bodyOf(data, field.type, each))),
  );
}
