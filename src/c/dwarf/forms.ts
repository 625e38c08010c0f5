import { hexNumber } from '../../support/hex.js';
import { damaged, Reader } from './reader.js';

// How many bytes each form of attribute takes, so that entries can be passed over unread.

export interface Widths {
  version: number;
  address: number;
  offset: number;
}

/** Stand for sizes that only the bytes tell. */
const [LEB, TEXT, BLOCK, BLOCK1, BLOCK2, BLOCK4, INDIRECT] = [-1, -2, -3, -4, -5, -6, -7];

/** By form, from 1 on. */
const sizesFor = ({ version, address, offset }: Widths): (number | undefined)[] => [
  ...[undefined, address, undefined, BLOCK2, BLOCK4, 2, 4, 8, TEXT, BLOCK, BLOCK1, 1, 1, LEB, offset, LEB],
  ...[
    version === 2 ? address : offset,
    1,
    2,
    4,
    8,
    LEB,
    INDIRECT,
    offset,
    BLOCK,
    0,
    LEB,
    LEB,
    4,
    offset,
    16,
    offset,
  ],
  ...[8, 0, LEB, LEB, 8, 1, 2, 3, 4, 1, 2, 3, 4],
];

export class Forms {
  private readonly sizes: (number | undefined)[];

  constructor(readonly widths: Widths) {
    this.sizes = sizesFor(widths);
  }

  /** Below 0 where it varies. */
  sizeOf(form: number): number {
    // GNU's own forms index tables, or point into a file of shared parts.
    const size =
      this.sizes[form] ??
      (form === 0x1f01 || form === 0x1f02
        ? LEB
        : form === 0x1f20 || form === 0x1f21
          ? this.widths.offset
          : undefined);
    if (size === undefined) throw damaged(`its debug information has the unknown form ${hexNumber(form)}`);
    return size;
  }

  /** The sizes of some forms, with runs of fixed ones added up. */
  plan(forms: readonly number[]): number[] {
    const steps: number[] = [];
    for (const size of forms.map((form) => this.sizeOf(form)))
      if (size >= 0 && steps[steps.length - 1] >= 0) steps[steps.length - 1] += size;
      else steps.push(size);
    return steps;
  }

  skip(reader: Reader, steps: readonly number[]): void {
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i];
      if (step >= 0) reader.at += step;
      else if (step === LEB) reader.uleb();
      else if (step === TEXT) while (reader.bytes[reader.at++]);
      else if (step === INDIRECT) this.skip(reader, [this.sizeOf(reader.uleb())]);
      else {
        const length = blockLength(reader, step) as number;
        reader.at += length;
      }
    }
  }
}

/** Undefined for a size that is not a block's. */
export const blockLength = (reader: Reader, size: number): number | undefined =>
  size === BLOCK
    ? reader.uleb()
    : size <= BLOCK1 && size >= BLOCK4
      ? reader.uint(1 << (BLOCK1 - size))
      : undefined;
