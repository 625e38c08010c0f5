// Finds and reads the files that a header includes.
import { dirname, join, resolve } from 'node:path';
import proc from 'node:process';
import { disk, realPath } from '../../support/disk.js';
import { getOrAdd } from '../../support/maps.js';
import { readSourceText } from '../../support/text.js';
import { hostAbi, type AbiName } from './abi.js';
import { BUILT_IN_HEADERS, STAND_INS } from './prelude.js';
import { tokenize, type Token } from './tokens.js';

export interface Included {
  file: string;
  lines: readonly Token[][];
  /** Its folder's place in the search, after which `#include_next` goes on. */
  rank: number;
}

const isRegular = (path: string): boolean => {
  try {
    return disk.statSync(path).isFile();
  } catch {
    return false;
  }
};

/** The machine's own headers suit only its own ABI. */
export function systemFolders(abi: AbiName): string[] {
  return proc.platform === 'linux' && abi === hostAbi()
    ? ['/usr/local/include', `/usr/include/${abi}-linux-gnu`, '/usr/include']
    : [];
}

export class Includes {
  private readonly read = new Map<string, Token[][]>();

  constructor(private readonly folders: readonly string[]) {}

  get files(): string[] {
    return [...this.read.keys()];
  }

  open(path: string, rank = -1): Included {
    const file = realPath(path);
    return { file, rank, lines: getOrAdd(this.read, file, () => tokenize(readSourceText(file), file)) };
  }

  /** A name in quotes is looked for beside the file that has it first. */
  find(spelling: string, from: Included, isNext: boolean): Included | undefined {
    const name = spelling.slice(1, -1).replaceAll('\\', '/');
    const beside = resolve(dirname(from.file), name);
    if (spelling[0] === '"' && !isNext && isRegular(beside)) return this.open(beside, from.rank);
    const builtIn = BUILT_IN_HEADERS.get(name);
    if (builtIn !== undefined) return { file: `<${name}>`, lines: tokenize(builtIn, `<${name}>`), rank: -1 };
    const rank = this.folders.findIndex(
      (folder, index) => (!isNext || index > from.rank) && isRegular(join(folder, name)),
    );
    if (rank >= 0) return this.open(join(this.folders[rank], name), rank);
    return STAND_INS.includes(name) ? { file: `<${name}>`, lines: [], rank } : undefined;
  }
}
