// What tells a file from another that takes its name.
import fs from 'node:fs';
import { dirname } from 'node:path';
import { crypto } from '../support/packages.js';
import { disk } from '../support/disk.js';
import { RangeSet } from '../support/ranges.js';

/** A part that the file system does not keep is 0. */
export interface Identity {
  inode: bigint;
  /** In nanoseconds. A freed inode is soon given to another file. */
  birth: bigint;
}

/** Linux makes up the inodes of FAT, exFAT, FUSE, SMB and 9p, and they do not outlast a mount. */
const MAKES_UP_INODES = [0x4d44, 0x2011bab0, 0x65735546, 0xff534d42, 0xfe534d42, 0x01021997];

export function identityOf(real: string): Identity {
  const stats = disk.statSync(real, { bigint: true });
  if (!stats.isFile()) return { inode: 0n, birth: 0n };
  // Where there is no time of birth, Node may give that of the last change. The lock has just changed the folder.
  const folder = disk.statSync(dirname(real), { bigint: true });
  return {
    inode: MAKES_UP_INODES.includes(disk.statfsSync(real).type >>> 0) ? 0n : BigInt.asUintN(64, stats.ino),
    birth: folder.birthtimeNs === folder.ctimeNs || stats.birthtimeNs < 0n ? 0n : stats.birthtimeNs,
  };
}

export const hasIdentity = (stats: fs.BigIntStats, { inode, birth }: Identity): boolean =>
  [0n, BigInt.asUintN(64, stats.ino)].includes(inode) && [0n, stats.birthtimeNs].includes(birth);

const SAMPLES = 64;
const SAMPLE_SIZE = 1 << 14;

/** A digest of the bytes that a patch leaves alone: all of the first `size` up to 1 MiB, and else an even sample. */
export function digestOfRest(
  read: (offset: number, length: number) => Uint8Array,
  size: number,
  changed: RangeSet,
): Uint8Array {
  const hash = crypto().createHash('sha256');
  const step = Math.max(SAMPLE_SIZE, (size - SAMPLE_SIZE) / (SAMPLES - 1));
  for (let i = 0, at; i < SAMPLES && (at = Math.floor(i * step)) < size; i++) {
    const bytes = read(at, Math.min(SAMPLE_SIZE, size - at));
    for (const { start, end } of changed.gaps(at, at + bytes.length))
      hash.update(bytes.subarray(start - at, end - at));
  }
  return hash.digest();
}
