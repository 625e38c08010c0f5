export { decode, encode, open } from './library.js';
export * from './vocabulary.js';
