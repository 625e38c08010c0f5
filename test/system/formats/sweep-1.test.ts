import { expect, it } from 'vitest';
import { FORMATS } from './judges/index.js';
import { LAYOUTS, sweepHalf } from './sweep-tests.js';

it('has a judge for every bundled layout', () => expect(Object.keys(FORMATS).sort()).toEqual(LAYOUTS));

sweepHalf(0);
