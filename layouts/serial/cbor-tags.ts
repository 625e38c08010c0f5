// What the tags of CBOR ask of their content, as RFC 8949 and IANA's registry of tags have it.
import type { Grammar, Item, ItemData, ItemType } from 'bintool';

/** An item, with what its tags need to be judged. */
export interface Tagged extends Item {
  readonly data: ItemData;
  readonly plainType: ItemType;
  /** The outermost first. */
  readonly tagNumbers: readonly (number | bigint)[];
  /** Where its own first byte is, after any tags. */
  readonly at: number;
  /** The bytes of text or of a run of bytes. */
  readonly content: Uint8Array;
  readonly key?: Tagged;
  child(index: number, at: number): Tagged | undefined;
}

function* childrenOf(item: Tagged): Generator<Tagged> {
  for (let [index, at] = [0, item.bodyStart], child; (child = item.child(index, at)); index++) {
    yield child;
    at = item.data.endOf(child);
  }
}

type Test = (item: Tagged) => boolean;
type Content = [words: string, holds: Test];

const is =
  (...labels: string[]): Test =>
  ({ plainType }) =>
    labels.includes(plainType.label);
const [isText, isBytes, isWhole] = [is('text'), is('bytes'), is('integer', 'bignum')];

const sized =
  (test: (length: number) => boolean): Test =>
  (item) =>
    isBytes(item) && test(item.content.length);

const pair =
  (first: Test, second: Test): Test =>
  (item) => {
    const [a, b, more] = is('array')(item) ? childrenOf(item) : [];
    return !!a && !!b && !more && first(a) && second(b);
  };

const DAY = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^T([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)$/;

function isDay(text: string): boolean {
  const time = DAY.test(text) ? Date.parse(text) : NaN;
  // A day beyond the end of its month is parsed as one of the next.
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

const spells =
  (test: (text: string) => boolean): Test =>
  (item) =>
    isText(item) && test(item.value as string);

const SCALED: Content = ['an exponent and a mantissa, both whole numbers', pair(is('integer'), isWhole)];

/** The tags 64 to 87 are arrays of numbers, whose size is in the tag's bits (RFC 8746). */
const TYPED_ARRAYS = Array.from({ length: 24 }, (_, i) => [64 + i, 1 << ((i & 3) + (i >> 4))])
  .filter(([, size]) => size > 1)
  .map(([tag, size]): [number, Content] => [
    tag,
    [`numbers of ${size} bytes each`, sized((length) => length % size === 0)],
  ]);

/** By an item's innermost tag. Any other tag takes any content. */
const CONTENTS: Record<number, Content> = {
  ...Object.fromEntries(TYPED_ARRAYS),
  0: [
    'a date and a time, as in 2024-03-25T10:20:30Z',
    spells((text) => isDay(text.slice(0, 10)) && TIME.test(text.slice(10))),
  ],
  1: ['a number of seconds', is('integer', 'float')],
  4: SCALED,
  5: SCALED,
  24: ['bytes', isBytes],
  30: ['a whole number and a denominator above 0', pair(isWhole, (n) => isWhole(n) && Number(n.value) > 0)],
  32: ['text', isText],
  37: ['the 16 bytes of a UUID', sized((length) => length === 16)],
  100: ['a whole number of days', is('integer')],
  258: ['an array', is('array')],
  260: ['an address of 4, 6 or 16 bytes', sized((length) => [4, 6, 16].includes(length))],
  1004: ['a date, as in 2024-03-25', spells(isDay)],
};

const Reference = { string: 25, shareable: 28, shared: 29, strings: 256 };

/** A string gets a number only if it is longer than a reference to it would be. */
const shortestNumbered = (count: number): number =>
  count < 24 ? 3 : count < 256 ? 4 : count < 65536 ? 5 : 7;
const isString = is('text', 'bytes', 'bignum');

interface Survey {
  /** By tag: the indices that lead to each item with other content than it asks for. */
  offenders: Map<number, number[][]>;
  /** What each reference stands for. Both kinds count things in the order in which they are stored. */
  referents: Map<string, { tag: number; number: unknown; target: Tagged | undefined }>;
}

function fill({ offenders, referents }: Survey, root: Tagged): void {
  const shareable: Tagged[] = [];
  const indices: number[] = [];
  let tableCount = 0;
  const visit = (
    item: Tagged,
    outer: { id: number; strings: Tagged[] } | undefined,
    isInKey: boolean,
  ): void => {
    if (item.key) visit(item.key, outer, true);
    const tags = item.tagNumbers;
    const table = tags.includes(Reference.strings) ? { id: tableCount++, strings: [] } : outer;
    const tag = Number(tags.at(-1) ?? -1);
    if (tags.includes(Reference.shareable)) shareable.push(item);
    if (tag >= 0 && !isInKey && CONTENTS[tag]?.[1](item) === false) {
      if (!offenders.has(tag)) offenders.set(tag, []);
      offenders.get(tag)?.push([...indices]);
    }
    if (tag === Reference.shared || tag === Reference.string) {
      const [scope, targets] = tag === Reference.shared ? ['all', shareable] : [table?.id, table?.strings];
      referents.set(`${item.value} in ${scope}`, {
        tag,
        number: item.value,
        target: targets?.[Number(item.value)],
      });
    } else if (item.type.shape !== 'value') {
      let at = item.bodyStart;
      for (let index = 0, child; (child = item.child(index, at)); index++) {
        indices.push(index);
        visit(child, table, isInKey);
        indices.pop();
        at = item.data.endOf(child);
      }
      item.end ??= at + (item.closerSize ?? 0);
    } else if (table && !item.closerSize && isString(item)) {
      const length = (item.end as number) - item.bodyStart;
      if (length >= shortestNumbered(table.strings.length)) table.strings.push(item);
    }
  };
  visit(root, undefined, false);
}

const worthSurvey = new WeakSet<ItemData>();
const surveys = new WeakMap<Item, Survey>();

/** Takes the innermost tag of each item that is read, so that a document with none that matters needs no survey. */
export function noteTag(data: ItemData, tag: number | bigint): void {
  if (tag === Reference.string || tag === Reference.shared || Number(tag) in CONTENTS) worthSurvey.add(data);
}

function surveyOf(root: Tagged): Survey {
  let survey = surveys.get(root);
  if (survey) return survey;
  surveys.set(root, (survey = { offenders: new Map(), referents: new Map() }));
  // Every item is read on the way to the end, which is mostly known by now.
  root.data.endOf(root);
  if (worthSurvey.has(root.data)) fill(survey, root);
  return survey;
}

export const TAG_RULES: Grammar['rules'] = Object.entries(CONTENTS).map(([tag, [words]]) => ({
  message: `tag ${tag} holds ${words}`,
  offenders: (root) => surveyOf(root as Tagged).offenders.get(Number(tag)) ?? [],
}));

/** A warning if a reference stands for something else than it did. */
export function compareReferences(before: Item, after: Item): string | undefined {
  const bytesOf = (item?: Tagged) => item?.data.bytes(item.at, item.data.endOf(item)) ?? new Uint8Array(0);
  for (const [name, { tag, number, target }] of surveyOf(after as Tagged).referents) {
    const was = surveyOf(before as Tagged).referents.get(name);
    if (was ? Buffer.compare(bytesOf(was.target), bytesOf(target)) !== 0 : !target)
      return `has references by number (tag ${tag}), which do not follow an edit; the number ${number} now stands for ${target ? 'another value' : 'nothing'}`;
  }
  return undefined;
}
