// The checksums of TCP, UDP and their like, which also take in the addresses and the length.
import { adjusted, checksum, choice, internet, type Scope, type Type, u16 } from 'bintool';

/** How much of what a checksum covers is in the packet. */
export type Presence =
  /** All, so it can be verified. */
  | 'whole'
  /** All, though perhaps not what the sender summed. */
  | 'unsure'
  /** Only the start. */
  | 'start';

const MODULUS = 0xffff;
const total = (bytes: Uint8Array): number => MODULUS - internet(bytes);
const complement = (sum: number): number => MODULUS - (((sum - 1) % MODULUS) + 1);

/** The checksum after some of its bytes have changed, as in RFC 1624. */
export const adjust = (stored: number, before: Uint8Array, after: Uint8Array, growth = 0): number =>
  complement(MODULUS - stored + (MODULUS - total(before)) + total(after) + MODULUS + (growth % MODULUS));

export interface Summing {
  presence: Presence;
  /** The addresses that count. ICMP has none. */
  addresses: readonly string[];
  protocol: number;
  /** For UDP, where 0 means that there is no checksum, and a result of 0 is sent as 0xffff. */
  isOptional?: boolean;
}

export function sumField({ presence, addresses, protocol, isOptional }: Summing): Type<number> {
  const over = [...addresses, '..'];
  const hasLength = addresses.length > 0;
  const verify = (covered: Uint8Array, s: Scope, stored: unknown) => {
    const length = s._offset + s._remaining;
    const right =
      complement(total(covered) + protocol + length) || (isOptional || stored === MODULUS ? MODULUS : 0);
    if (right === stored) return right;
    // A sender may sum only the addresses, the protocol and the length, and leave the rest to its network card.
    const partial =
      MODULUS - complement(total(covered.subarray(0, covered.length - length)) + protocol + length);
    return partial === stored ? partial : right;
  };
  const follow = (stored: number, before: Uint8Array, after: Uint8Array) => {
    const growth = after.length - before.length;
    // More or less of a packet that is cut says nothing new about the packet.
    if (growth !== 0 && presence === 'start') return stored;
    return adjust(stored, before, after, hasLength ? growth : 0) || (isOptional ? MODULUS : 0);
  };
  const field =
    presence === 'whole'
      ? checksum(u16, hasLength ? verify : internet, { over })
      : adjusted(u16.hex(), over, follow);
  return isOptional ? choice(u16, { 0: u16.hex() }, field) : field;
}
