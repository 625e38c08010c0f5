import { sweepHalf } from './sweep-tests.js';

sweepHalf(1);
