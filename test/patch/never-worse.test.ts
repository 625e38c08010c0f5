// Holds a patch, which reads only what it can affect, to a plain check of all of its result.
import * as b from 'bintool';
import fc from 'fast-check';
import { afterEach, describe, expect, it } from 'vitest';
import { holds, toHex } from '../helpers.js';
import {
  dependentLayouts,
  editOf,
  ruledLayouts,
  rules,
  withoutLinks,
  withValues,
} from '../random-layouts.js';

afterEach(() => (rules.areOn = false));

describe('random layouts with dependencies in every direction', () => {
  it('are built as an independent writer does', () =>
    holds(150, withValues(dependentLayouts, 1), ([{ type, write }, [value]]) => {
      expect(toHex(b.encode(type, value))).toBe(toHex(write(value)));
      expect(b.open(write(value), type).check()).toEqual([]);
    }));

  it('are patched into any other value, byte for byte as if written anew', () =>
    holds(200, withValues(dependentLayouts, 2), ([{ type, write, name }, [before, after]]) => {
      // Where a choice switches to a case of the same size, the new padding rightly keeps the old bytes.
      fc.pre(!/choice.*(padded|filled|string\(18)/.test(name));
      const file = b.open(write(before), type);
      file.set('', after);
      expect(toHex(file.bytes())).toBe(toHex(write(after)));
    }));
});

function outcome(bytes, type, lines, options) {
  const file = b.open(bytes, type);
  try {
    const { warnings } = file.load('ini', lines.join('\n'), options);
    return { warnings, problems: b.open(file.bytes(), type).check() };
  } catch (error) {
    if (!(error instanceof b.BintoolError)) throw error;
    expect(file.changes()).toEqual([]);
    return { refusal: error.message };
  }
}

/** Where a field is after an element has been added or removed; undefined if it is gone. */
function pathAfter(path = '', line) {
  const [, verb, list, at] = /^(insert|remove) (\S*)\[(\d+)\]/.exec(line) ?? [];
  if (!verb || !path.startsWith(`${list}[`)) return path;
  const index = parseInt(path.slice(list.length + 1));
  if (index === Number(at) && verb === 'remove') return undefined;
  return path.replace(
    `${list}[${index}]`,
    () => `${list}[${index < at ? index : index + (verb === 'insert' ? 1 : -1)}]`,
  );
}

it('a patch refuses a new error exactly when a full check finds one', () => {
  const seen = { written: 0, writtenWithOldErrors: 0, refused: 0 };
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.nat(5));
  holds(
    500,
    withValues(ruledLayouts, 1),
    fc.array(edit, { minLength: 1, maxLength: 2 }),
    ([{ type }, [value]], choices) => {
      rules.areOn = false;
      const bytes = b.encode(type, value);
      rules.areOn = true;
      const file = b.open(bytes, type);
      expect(withoutLinks(file.get())).toEqual(value);
      const [line, ...more] = choices.map((choice, i) =>
        editOf(file, i === 0 ? choice : [choice[0], choice[1], 5]),
      );
      fc.pre(line !== undefined);
      const lines = [line, ...more].filter(Boolean);
      const old = file.check().map(({ kind, path }) => `${kind} ${pathAfter(path, line)}`);
      const added = ({ problems }) =>
        problems.filter(({ kind, path = '' }) => !old.includes(`${kind} ${path}`));

      const plain = outcome(bytes, type, lines);
      if (plain.problems) {
        expect(added(plain), lines.join('; ')).toEqual([]);
        seen[old.length > 0 ? 'writtenWithOldErrors' : 'written']++;
      } else if (/would (break|leave)/.test(plain.refusal)) {
        const forced = outcome(bytes, type, lines, { force: true });
        expect(added(forced), plain.refusal).not.toEqual([]);
        expect(forced.warnings.join()).toMatch(/--force overrides/);
        seen.refused++;
      }
    },
  );
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(20);
});
