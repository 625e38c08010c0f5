import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { BintoolError } from 'bintool';
import { expect, it, vi } from 'vitest';
import { workspace } from '../../helpers.js';
import { clangLayouts, ownLayout, TARGETS } from './clang.js';
import { randomHeader } from './random-structs.js';

const SEED = Number(process.env.PROPERTY_SCALE ?? 1);
const measuring = (types) => types.map((type, i) => `int size${i} = sizeof(${type});`).join('\n');
vi.spyOn(process, 'emitWarning').mockImplementation(() => {});

it.each(Object.keys(TARGETS))('random structs lie as clang has them for %s', (abi) => {
  const space = workspace();
  for (let seed = SEED * 100; seed < SEED * 100 + 10; seed++) {
    const { text, records } = randomHeader(seed, 20);
    const types = records.map(({ type }) => type);
    const { layouts, err } = clangLayouts(space, text + measuring(types), TARGETS[abi]);
    expect(layouts, err).toBeDefined();
    const file = space.write('random.h', text);
    for (const type of types)
      expect(
        ownLayout(file, { abi, type }, layouts.get(type)),
        text.split('\n').find((line) => line.startsWith(type)),
      ).toEqual(layouts.get(type));
  }
});

it("the structs of Linux's headers lie as clang has them, or are refused", () => {
  const space = workspace();
  const [refused, wrong] = [[], []];
  let count = 0;
  for (const name of fs
    .readdirSync('/usr/include/linux', { recursive: true })
    .filter((each) => each.endsWith('.h'))) {
    const file = `/usr/include/linux/${name}`;
    const { status, out } = space.exec('clang', ['-w', '-E', '-xc', file]);
    const own = out
      .split(/^# \d+ /m)
      .filter((part) => part.startsWith(`"${file}"`))
      .join('');
    const types = [...own.matchAll(/\b(struct|union)\s+(\w+)\s*\{/g)].map(
      ([, keyword, tag]) => `${keyword} ${tag}`,
    );
    const { layouts } =
      status === 0 && types.length > 0
        ? clangLayouts(space, `#include "${file}"\n${measuring(types)}`, TARGETS.x86_64)
        : {};
    for (const type of layouts ? types : [])
      try {
        count++;
        if (
          !isDeepStrictEqual(ownLayout(file, { abi: 'x86_64', type }, layouts.get(type)), layouts.get(type))
        )
          wrong.push(`${name} ${type}`);
      } catch (error) {
        if (!(error instanceof BintoolError)) throw error;
        refused.push(`${type}: ${error.message}`);
      }
  }
  console.log(`${count - refused.length - wrong.length} of ${count} structs agree`, refused);
  expect(wrong).toEqual([]);
  expect(count).toBeGreaterThan(1000);
  expect(refused.length / count).toBeLessThan(0.02);
});
