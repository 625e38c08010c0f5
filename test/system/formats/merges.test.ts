import { expect, it } from 'vitest';
import { tryProperties } from '../../merge/properties.js';
import { FORMATS } from './judges/index.js';
import { LAYOUTS } from './sweep-tests.js';
import { bench } from './tools.js';

it.each(LAYOUTS)('differences and merges of a %s file have their properties', (layout) => {
  const [format, tools] = [FORMATS[layout], bench()];
  const file = `a.${format.extension ?? layout}`;
  const verdictOn = (bytes) => (tools.write(file, bytes), format.judge(tools, file));
  // An edit may be nonsense by itself. The merge has to be as good as the edits in turn.
  const judge = (merged, inTurn) => {
    try {
      verdictOn(inTurn);
    } catch {
      return;
    }
    expect(() => verdictOn(merged)).not.toThrow();
  };
  const [make] = Object.values(format.samples);
  const { wrong, differences } = tryProperties(
    layout,
    make(tools),
    Number(process.env.PROPERTY_SCALE ?? 1),
    6,
    judge,
  );
  expect(wrong).toEqual([]);
  expect(differences).toBeGreaterThan(0);
});
