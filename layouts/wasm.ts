// The binary format of the WebAssembly Core Specification 2.0, and the object files of its tool conventions.
import {
  array,
  byPath,
  bytes,
  choice,
  enumeration,
  gather,
  layout,
  locked,
  magic,
  onEdit,
  orBytes,
  reference,
  rest,
  rule,
  sized,
  string,
  struct,
  u32le,
  u8,
  uleb128,
  undecoded,
  when,
  type Scope,
  type Type,
} from 'bintool';
import { failing, labelled, repeatedNames, withRules } from './shared/rules.js';
import { perList } from './shared/views.js';

const numbered = (labels: readonly string[]) =>
  enumeration(u8, Object.fromEntries(labels.map((label, index) => [label, index])));

const IDS =
  'custom type import function table memory global export start element code data dataCount tag'.split(' ');
const ORDER = 'type import function table memory tag global export start element dataCount code data'.split(
  ' ',
);

const Name = string(uleb128, { errors: 'strict' });
const Kind = labelled(numbered(['function', 'table', 'memory', 'global', 'tag']));

const Limits = struct({
  flags: u8,
  least: uleb128,
  most: when(
    (s) => s.flags & 1,
    rule(uleb128, (most, s) => most >= s.least, 'most is no less than least'),
  ),
});
/** A reference type may name a heap type after it. */
const ValueType = struct({ code: u8.hex(), heap: when((s) => s.code === 0x63 || s.code === 0x64, uleb128) });

const Import = struct({
  module: Name,
  name: Name,
  kind: Kind,
  type: choice('kind', {
    function: uleb128,
    table: struct({ element: ValueType, limits: Limits }),
    memory: Limits,
    global: struct({ value: ValueType, isMutable: u8 }),
    tag: struct({ attribute: u8, type: uleb128 }),
  }),
});

interface Section {
  id: string;
  data: { name?: string; count?: number; entries?: readonly { kind?: string; type?: unknown }[] };
}

/** Things of a kind are numbered from those that are imported. */
function countOf(kind: string, sections: readonly Section[]): number {
  const [imports, own] = ['import', kind].map((id) => sections.find((section) => section.id === id)?.data);
  return (
    (imports?.entries?.filter((entry) => entry.kind === kind).length ?? 0) +
    (own?.count ?? own?.entries?.length ?? 0)
  );
}

/** A function is known by its code, since many have one type. */
const indexOfA = (kind: string, options = {}) =>
  reference(
    uleb128,
    [
      `sections[id=import].data.entries[kind=${kind}]`,
      `sections[id=${kind === 'function' ? 'code' : kind}].data.entries[*]`,
    ],
    options,
  );

const Export = struct({
  name: Name,
  kind: Kind,
  index: choice('kind', { function: indexOfA('function'), memory: indexOfA('memory') }, uleb128),
});

const sectionsIn = (s: Scope) => (s as Scope<{ sections: Section[] }>).sections;

/** What the numbers of imported things stand for, and how many of the module's own follow them. */
const numberingOf = perList((sections: readonly Section[]) => [
  sections.find(({ id }) => id === 'import')?.data.entries?.map(({ kind }) => kind),
  ['function', 'table', 'global', 'tag'].map((kind) => countOf(kind, sections)),
  countOf('memory', sections) > 0,
]);

const Instructions = <T>(type: Type<T>) =>
  undecoded(type, 'it holds instructions', {
    repeats: (_bytes, s) => numberingOf(s.sections as unknown as Section[]),
    advice: 'they name functions, tables and globals by their numbers',
  });

const Exports = withRules(array(Export, uleb128), {
  'no two exports have one name': repeatedNames,
  'an export names something that the module has': (all, s) => {
    const counts = new Map<unknown, number>();
    const count = (kind: string) =>
      counts.get(kind) ??
      counts.set(kind, countOf(kind, (s as Scope<{ sections: Section[] }>).sections)).get(kind);
    return failing(
      all,
      ({ kind, index }) =>
        kind === 'function' || kind === 'memory' || index < (count(String(kind)) as number),
    );
  },
});

/** Engines pass over names that are wrong, so in a file that has them they are only warnings. */
const ofNames = <T>(type: Type<T>, test: (value: T, s: Scope) => boolean, message: string) =>
  rule(type, test, message, { severity: 'warning', kept: true });
const rises = (numbers: readonly (number | bigint)[]): boolean =>
  numbers.every((n, i) => i === 0 || n > numbers[i - 1]);

const nameMapOf = (index: Type<number | bigint>) =>
  ofNames(
    array(struct({ index, name: Name }), uleb128),
    (all) => rises(all.map((each) => each.index)),
    'names are in the order of their indices',
  );
const NameMap = nameMapOf(uleb128);
const namesOf = (kind: string) => nameMapOf(indexOfA(kind, { severity: 'warning' }));
const GlobalNames = ofNames(
  NameMap,
  (all, s) => (all.at(-1)?.index ?? -1) < countOf('global', sectionsIn(s)),
  'a name is that of something that the module has',
);

const PARTS = 'module functions locals labels types tables memories globals elements data'.split(' ');
const NamePart = struct({
  id: locked(numbered(PARTS), 'it says how the names are read'),
  data: sized(
    uleb128,
    choice(
      'id',
      {
        module: Name,
        functions: namesOf('function'),
        locals: ofNames(
          array(struct({ index: indexOfA('function', { severity: 'warning' }), names: NameMap }), uleb128),
          (all) => rises(all.map(({ index }) => index)),
          'locals are in the order of their functions',
        ),
        globals: GlobalNames,
        memories: namesOf('memory'),
        data: NameMap,
      },
      bytes(),
    ),
  ),
});
const NameParts = ofNames(
  array(NamePart),
  (all) => rises(all.map(({ id }) => (typeof id === 'number' ? id : PARTS.indexOf(id)))),
  'the kinds of names are in their order, and none is there twice',
);

const RELINK = 'compile the object again';

const Relocations = struct({
  section: reference(uleb128, 'sections'),
  entries: undecoded(locked(bytes(), RELINK), 'it lists relocations', {
    repeats: (_bytes, s, { bytesOf }) => bytesOf(`sections[${s.section}].data`),
    advice: RELINK,
  }),
});

const CUSTOM = {
  name: orBytes(NameParts),
  relocations: sized(rest, orBytes(Relocations)),
  // Symbols name debug sections, imports and functions by their numbers.
  linking: undecoded(bytes(), 'it lists the symbols of an object', {
    repeats: (_bytes, s) => [
      numberingOf(sectionsIn(s)),
      sectionsIn(s).flatMap(({ data }, index) =>
        data.name?.startsWith('.debug') ? `${index} ${data.name}` : [],
      ),
    ],
    advice: RELINK,
  }),
  debug: undecoded(bytes(), 'it is debug information', {
    repeats: (_bytes, s) =>
      sectionsIn(s)
        .find(({ id }) => id === 'code')
        ?.data.entries?.map((body) => (body as Uint8Array).length),
  }),
  sourceMappingURL: undecoded(bytes(), 'it names a source map', { positions: 'sections[id=code]' }),
};

const kindOfCustom = ({ name }: Scope<{ name: string }>): string =>
  name.startsWith('reloc.')
    ? 'relocations'
    : name.startsWith('.debug_')
      ? 'debug'
      : name === 'relocations' || name === 'debug'
        ? ''
        : name;

const Custom = struct({
  name: Name,
  data: choice(kindOfCustom, CUSTOM, undecoded(bytes(), 'engines pass over it')),
});

/** The other sections are a count and bytes. */
const Counted = struct({ count: uleb128, content: undecoded(bytes(), 'it holds types or constants') });

const BODIES = {
  custom: Custom,
  import: struct({ entries: array(Import, uleb128) }),
  export: struct({ entries: Exports }),
  memory: struct({ entries: array(Limits, uleb128) }),
  function: struct({ entries: array(uleb128.doc('The index of its type'), uleb128) }),
  code: struct({ entries: array(Instructions(bytes(uleb128)), uleb128) }),
  element: struct({ count: uleb128, content: Instructions(bytes()) }),
  start: struct({ function: indexOfA('function') }),
};

const Sections = withRules(
  array(struct({ id: labelled(numbered(IDS)), data: sized(uleb128, choice('id', BODIES, Counted)) })),
  {
    'the sections are in their order, and none is there twice': (all) => {
      const ranks = all.flatMap(({ id }) => (id === 'custom' ? [] : ORDER.indexOf(String(id))));
      return rises(ranks);
    },
    'every function has one of the types': (all) => {
      const dataOf = (id: string) => (all as unknown as Section[]).find((each) => each.id === id)?.data;
      const imported = (dataOf('import')?.entries ?? []).flatMap(({ kind, type }) =>
        kind === 'function' ? [type] : [],
      );
      const count = dataOf('type')?.count ?? 0;
      return [...imported, ...(dataOf('function')?.entries ?? [])].every((type) => Number(type) < count);
    },
    'every function has its code': (all) => {
      const [functions, code] = ['function', 'code'].map(
        (id) => (all as unknown as Section[]).find((each) => each.id === id)?.data.entries?.length ?? 0,
      );
      return functions === code;
    },
  },
);

const indexOf = (s: Scope, id: string): number =>
  (s as Scope<{ sections: Section[] }>).sections.findIndex((each) => each.id === id);

export default layout({
  description: 'WebAssembly module',
  extensions: ['wasm'],
  root: struct({
    magic: magic('\0asm'),
    version: magic(u32le, 1),
    sections: Sections,
    imports: byPath(gather('sections[id=import].data.entries[*]')),
    exports: byPath(
      onEdit(gather('sections[id=export].data.entries[*]'), {
        add(values, s) {
          const index = indexOf(s, 'export');
          if (index >= 0)
            return values.map((value) => ({ append: `sections[${index}].data.entries`, value }));
          const value = { id: 'export', data: { entries: values } };
          const before = ORDER.slice(ORDER.indexOf('export'))
            .map((id) => indexOf(s, id))
            .find((each) => each >= 0);
          return [
            before === undefined ? { append: 'sections', value } : { insert: `sections[${before}]`, value },
          ];
        },
      }),
    ),
  }),
});
