// A core file: the memory of a program that was running.
import type { Elf } from './elf.js';
import { Reader } from './reader.js';

const [AUXILIARY_VECTOR, ENTRY_POINT] = [6, 9n];
const inWords = (size: number): number => Math.ceil(size / 4) * 4;

/** What the loader added to the program's addresses. Linux notes where its entry point came to lie. */
export function loadBias(core: Elf, program: Elf): bigint {
  for (const { offset, fileSize } of core.notes) {
    const notes = new Reader(core.read(offset, fileSize), core.little);
    while (notes.at + 12 <= fileSize) {
      const [nameSize, size, type] = [notes.uint(4), notes.uint(4), notes.uint(4)];
      const isOfCore = notes.take(inWords(nameSize)).toString('latin1').startsWith('CORE');
      const pairs = new Reader(notes.take(size), core.little);
      notes.at += inWords(size) - size;
      while (isOfCore && type === AUXILIARY_VECTOR && pairs.at < size) {
        const [key, value] = [pairs.big(core.word), pairs.big(core.word)];
        if (key === ENTRY_POINT) return value - program.entry;
      }
    }
  }
  return 0n;
}
