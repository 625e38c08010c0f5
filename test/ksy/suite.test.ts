// The public test suite of the .ksy format.
import fs from 'node:fs';
import { join } from 'node:path';
import { BintoolError, open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { corpus, corpusFiles, errorOf, expectLossless, hasCorpus, workspace } from '../helpers.js';

const at = (...parts) => join(corpus, 'ksy', ...parts);
const options = { searchPath: [at('formats/ks_path')] };

/** Reads the literals that the suite uses for expected values. This does not go through the code under test. */
function literal(text) {
  const bare = text.replace(/\.as<.*>$/, '').trim();
  if (bare === 'null') return undefined;
  if (/^\w+(::\w+)+$/.test(bare)) return bare.split('::').pop();
  if (bare[0] === "'") return bare.slice(1, -1);
  if (/^-?(0x[\da-f_]+|0b[01_]+|0o[0-7_]+|[\d_]+)$/i.test(bare))
    return BigInt(bare.replace(/[-_]/g, '')) * (bare[0] === '-' ? -1n : 1n);
  return new Function(`return ${bare}`)();
}

const comparable = (value) =>
  typeof value === 'bigint' || Number.isSafeInteger(value)
    ? String(value)
    : value instanceof Uint8Array || Array.isArray(value)
      ? Array.from(value, comparable)
      : (value ?? undefined);

/** Paths are read with `get`. Anything else is put to a .ksy that imports the case and has it as an instance. */
function actual(document, spec, expression) {
  const read = (from, path) => {
    const value = from.get(path);
    return value?.$ref === undefined ? value : read(from, value.$ref);
  };
  try {
    return read(document, expression.replace(/\.as<[^>]*>/g, ''));
  } catch (error) {
    if (error.code !== 'path') throw error;
  }
  const probe = {
    meta: { id: 'probe', imports: [`/${spec.id}`] },
    seq: [{ id: 'it', type: spec.id }],
    instances: { result: { value: `it.${expression}` } },
  };
  const file = workspace().write('probe.ksy', JSON.stringify(probe));
  return read(open(document.bytes(), file, { searchPath: [at('formats'), ...options.searchPath] }), 'result');
}

/** Instances are lazy in the reference too, so only the seq has to read. */
function readSeq(document, id) {
  const { seq = [] } = parse(fs.readFileSync(at('formats', `${id}.ksy`), 'utf8'), { schema: 'failsafe' });
  seq.forEach((field, index) => document.export('json', { select: field.id ?? `_unnamed${index}` }));
}

/** Its data ends early on purpose, and what comes before that must be readable. */
const CUT_SHORT = 'debug_array_user_eof_exception';
const NEEDS_CODE = [
  'opaque_external_type',
  'type_ternary_opaque',
  'process_term_struct',
  'process_repeat_usertype_dynarg_custom',
];

describe.skipIf(!hasCorpus)('the .ksy suite', () => {
  it('is there', () => expect(corpusFiles('ksy/spec').length).toBeGreaterThan(200));

  for (const file of corpusFiles('ksy/spec'))
    it(file, () => {
      const spec = parse(fs.readFileSync(at('spec', file), 'utf8'), { schema: 'failsafe' });
      const load = () =>
        open(new Uint8Array(fs.readFileSync(at('src', spec.data))), at('formats', `${spec.id}.ksy`), options);
      if (NEEDS_CODE.includes(spec.id))
        return expect(errorOf(load).message).toMatch(/custom processor|opaque type/);
      const document = load();
      if (spec.id === CUT_SHORT) {
        const partial = JSON.parse(document.export('json', { keepGoing: true }));
        for (const check of spec.asserts)
          expect(new Function('it', `return it.${check.actual.replace('.size', '.length')}`)(partial)).toBe(
            Number(check.expected),
          );
        return expect(errorOf(() => document.get()).code).toBe('truncated');
      }
      if (spec.exception) expect(['data', 'truncated']).toContain(errorOf(() => document.get()).code);
      else readSeq(document, spec.id);
      for (const check of spec.exception ? [] : (spec.asserts ?? [])) {
        if (check.exception) expect(() => actual(document, spec, check.actual)).toThrow(BintoolError);
        else {
          const [found, wanted] = [actual(document, spec, check.actual), literal(check.expected)];
          if (typeof wanted === 'number' && /\./.test(check.expected))
            expect(Math.abs(found - wanted), check.actual).toBeLessThanOrEqual(Math.abs(wanted) * 1e-6);
          else expect(comparable(found), check.actual).toEqual(comparable(wanted));
        }
      }
      if (!spec.exception) expectLossless(document);
    });
});

/** Style warnings, helpers of other cases, and uses of `_parent` that the reference cannot type but that read correctly. */
const HARMLESS =
  /^(style_bad_|encoding_meta_warnings|params_def_subtype_imported|nav_parent_multi|nav_parent_unused_import)/;

describe.skipIf(!hasCorpus)('mistakes in a .ksy', () => {
  for (const file of corpusFiles('ksy/formats_err'))
    it(file, () => {
      const load = () => open(new Uint8Array(0), at('formats_err', file), options);
      if (HARMLESS.test(file)) return expect(load().size).toBe(0);
      const error = errorOf(load);
      expect(error.code).toBe('layout');
      expect(error.message).toMatch(/\.ksy:\d+: /);
      // The first comment names the key at fault.
      const key = /^# \w+\.ksy: (\/[\w/-]*?)(?:\/(?:Str|IntNum|Name|Bool)\(.*)?:\s*\n#\s+error/m.exec(
        fs.readFileSync(at('formats_err', file), 'utf8'),
      )?.[1];
      if (key)
        expect(error.reason.split(':')[0].split('/').slice(0, 3).join('/')).toBe(
          key.split('/').slice(0, 3).join('/'),
        );
    });
});
