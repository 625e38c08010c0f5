// The probabilities and the state that the coder and the decoder of LZMA keep alike.
// It follows the specification in the LZMA SDK.

export const SHORTEST_MATCH = 2;
export const LONGEST_MATCH = 273;
/** Probabilities are fractions of 2 to this power, and move by a 32nd of what is left. */
export const PRECISION = 11;
export const ADAPTATION = 5;
/** Distances in the slots below this have all their bits modelled; the others only their lowest four. */
export const FIRST_WIDE_SLOT = 14;

/** Where each group of probabilities starts. Those by state and position have 16 for each state. */
export const IS_MATCH = 0;
export const IS_REPEAT = IS_MATCH + 12 * 16;
export const IS_NOT_LATEST = IS_REPEAT + 12;
export const IS_NOT_SECOND = IS_NOT_LATEST + 12;
export const IS_NOT_THIRD = IS_NOT_SECOND + 12;
export const IS_LONG = IS_NOT_THIRD + 12;
export const SLOTS = IS_LONG + 12 * 16;
export const LOW_BITS = SLOTS + 4 * 64;
export const ALIGNED_BITS = LOW_BITS + 128;
export const MATCH_LENGTHS = ALIGNED_BITS + 16;
/** Inside a group of lengths, after its two choices: trees for short, middle and long ones. */
export const SHORT_LENGTHS = 2;
export const MIDDLE_LENGTHS = SHORT_LENGTHS + 16 * 8;
export const LONG_LENGTHS = MIDDLE_LENGTHS + 16 * 8;
export const REPEAT_LENGTHS = MATCH_LENGTHS + LONG_LENGTHS + 256;
const LITERALS = REPEAT_LENGTHS + LONG_LENGTHS + 256;

/** The state sums up the last few symbols. Below 7, the last was a literal. */
export const followsLiteral = (state: number): boolean => state < 7;
export const afterLiteral = (state: number): number => (state < 4 ? 0 : state < 10 ? state - 3 : state - 6);
export const afterMatch = (state: number): number => (state < 7 ? 7 : 10);
export const afterRepeat = (state: number): number => (state < 7 ? 8 : 11);
export const afterShortRepeat = (state: number): number => (state < 7 ? 9 : 11);

/** Three bits of the last byte for a literal, and two of the position for the rest, as xz has it unless told otherwise. */
export const USUAL_PROPERTIES = 0x5d;

export const slotOf = (distance: number): number =>
  distance < 4
    ? distance
    : (31 - Math.clz32(distance)) * 2 + ((distance >>> (30 - Math.clz32(distance))) & 1);

export const slotTree = (length: number): number => SLOTS + Math.min(length - SHORTEST_MATCH, 3) * 64;

export class Model {
  readonly chances: Uint16Array;
  readonly positionMask: number;
  state = 0;
  /** The last four distances, the latest first. A distance of 0 means the byte before. */
  readonly recent = new Uint32Array(4);
  private readonly contextBits: number;
  private readonly literalMask: number;

  /** `properties` is the byte that a header has. */
  constructor(readonly properties: number) {
    if (properties >= 9 * 5 * 5) throw new Error('the header is wrong');
    const positionBits = Math.floor(properties / 9) % 5;
    this.contextBits = properties % 9;
    this.literalMask = (1 << positionBits) - 1;
    this.positionMask = (1 << Math.floor(properties / 45)) - 1;
    this.chances = new Uint16Array(LITERALS + (0x300 << (this.contextBits + positionBits)));
    this.chances.fill(1 << (PRECISION - 1));
  }

  literalTree(position: number, previous: number): number {
    const { contextBits } = this;
    return (
      LITERALS + 0x300 * (((position & this.literalMask) << contextBits) + (previous >> (8 - contextBits)))
    );
  }

  /** Makes a distance the latest, in place of the one at an index. */
  promote(distance: number, index: number): void {
    const { recent } = this;
    for (let i = index; i > 0; i--) recent[i] = recent[i - 1];
    recent[0] = distance;
  }
}
