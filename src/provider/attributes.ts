// Extended attributes and ACLs. Node can neither see nor set them. GNU cp can, and where it is missing they are lost.
import fs from 'node:fs';
import proc from 'node:process';
import { disk } from '../support/disk.js';
import { childProcess } from '../support/packages.js';
import { temporaryFor } from './sweep.js';
import type { Notify } from '../support/errors.js';

function copyBetween(from: number, to: number): { losesCapabilities: boolean } {
  const args = ['--attributes-only', '--preserve=mode,xattr', '/proc/self/fd/3', '/proc/self/fd/4'];
  const { stderr } = childProcess().spawnSync('/bin/cp', args, {
    stdio: ['ignore', 'ignore', 'pipe', from, to],
    env: {},
  });
  return { losesCapabilities: String(stderr).includes('security.capability') };
}

function withReadable<T>(path: string, work: (fd: number) => T): T {
  const fd = disk.openSync(path, 'r');
  try {
    return work(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Gives an open file the attributes of another. A write or a change of owner after this clears its capabilities. */
export function copyAttributes(path: string, fd: number, onLoss?: Notify): void {
  if (proc.platform === 'linux' && withReadable(path, (from) => copyBetween(from, fd)).losesCapabilities)
    onLoss?.(`${path}: loses its capabilities, which only root can keep; set them again with setcap`);
}

/** Linux clears the capabilities of a file that is written to, so they wait in an empty file with no name. */
export function keepingAttributes(path: string, onLoss: Notify | undefined, write: () => void): void {
  if (proc.platform !== 'linux' || !disk.statSync(path).isFile()) return write();
  const temporary = temporaryFor(path);
  const holder = disk.openSync(temporary, 'wx', 0o600);
  try {
    disk.unlinkSync(temporary);
    copyAttributes(path, holder, onLoss);
    try {
      write();
    } finally {
      withReadable(path, (fd) => copyBetween(holder, fd));
    }
  } finally {
    fs.closeSync(holder);
  }
}
