import fs from 'node:fs';
import { systemCode, withFile } from '../support/errors.js';
import { os } from '../support/packages.js';
import { concat } from '../support/hex.js';
import { sleep } from '../support/sleep.js';
import { OpenFile, writeFully } from './open-file.js';
import { BufferProvider } from './provider.js';
import { scratchFile } from './scratch.js';

const HELD_IN_MEMORY = 8 << 20;

/** What a pipe delivers, as it arrives. A chunk is valid until the next one is asked for. */
export function* arrivals(fd: number, name: string): Generator<Uint8Array> {
  const buffer = new Uint8Array(1 << 16);
  const readSome = (): number => {
    for (;;) {
      try {
        return fs.readSync(fd, buffer, 0, buffer.length, null);
      } catch (error) {
        if (systemCode(error) === 'EOF') return 0;
        if (systemCode(error) !== 'EAGAIN') throw error;
        sleep(2);
      }
    }
  };
  for (let count; (count = withFile(name, readSome)) > 0;) yield buffer.subarray(0, count);
}

/** Reads a pipe to its end. Pointers need random access, so a long one is kept in a temporary file. */
export function drain(fd: number, name: string): BufferProvider | OpenFile {
  const held: Uint8Array[] = [];
  let size = 0;
  let spill: number | undefined;
  for (const chunk of arrivals(fd, name)) {
    held.push(chunk.slice());
    if ((size += chunk.length) <= HELD_IN_MEMORY) continue;
    withFile(os().tmpdir(), () => {
      spill ??= scratchFile();
      for (const part of held.splice(0)) writeFully(spill, part);
    });
  }
  return spill === undefined ? new BufferProvider(concat(held)) : new OpenFile(name, spill);
}
