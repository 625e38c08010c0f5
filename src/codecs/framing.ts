// Frames on a serial line: SLIP as RFC 1055 has it, and COBS as Cheshire and Baker's paper does.
import { type Codec, cutShort } from './codec.js';

/** `unstuff` gets what lies between two delimiters. */
function framing(
  name: string,
  delimiter: number,
  unstuff: (frame: Uint8Array) => number[],
  stuff: (content: Uint8Array) => number[],
): Codec {
  const leadOf = (bytes: Uint8Array): number =>
    Math.max(
      0,
      bytes.findIndex((byte) => byte !== delimiter),
    );
  return {
    name,
    delimiter,
    findsEnd: true,
    decode(packed) {
      const start = leadOf(packed);
      const end = packed.indexOf(delimiter, start);
      if (end < 0) throw cutShort();
      return { bytes: Uint8Array.from(unstuff(packed.subarray(start, end))), consumed: end + 1 };
    },
    encode(content, previous = new Uint8Array(0)) {
      const frame = stuff(content);
      if (frame.length === 0) throw new Error('an empty frame would be taken for none');
      return Buffer.concat([
        previous.subarray(0, leadOf(previous)),
        Uint8Array.from(frame),
        Uint8Array.of(delimiter),
      ]);
    },
  };
}

const [END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE] = [0xc0, 0xdb, 0xdc, 0xdd];

function fromSlip(frame: Uint8Array): number[] {
  const bytes: number[] = [];
  for (let at = 0; at < frame.length; at++)
    if (frame[at] !== ESCAPE) bytes.push(frame[at]);
    else if (frame[++at] === ESCAPED_END || frame[at] === ESCAPED_ESCAPE)
      bytes.push(frame[at] === ESCAPED_END ? END : ESCAPE);
    else throw new Error('an escape is followed by a byte that it cannot have');
  return bytes;
}

const toSlip = (content: Uint8Array): number[] =>
  [...content].flatMap((byte) =>
    byte === END ? [ESCAPE, ESCAPED_END] : byte === ESCAPE ? [ESCAPE, ESCAPED_ESCAPE] : byte,
  );

/** The code of a block that is full, and has no zero after it. */
const FULL = 255;

function fromCobs(frame: Uint8Array): number[] {
  const bytes: number[] = [];
  for (let at = 0; at < frame.length; at += frame[at]) {
    const end = at + frame[at];
    if (end > frame.length) throw new Error('a block runs past the end of its frame');
    bytes.push(...frame.subarray(at + 1, end), ...(frame[at] < FULL && end < frame.length ? [0] : []));
  }
  return bytes;
}

function toCobs(content: Uint8Array): number[] {
  const bytes = [1];
  let code = 0;
  content.forEach((byte, index) => {
    if (byte !== 0) bytes[code] = bytes.push(byte) - code;
    if (byte === 0 || (bytes[code] === FULL && index < content.length - 1)) code = bytes.push(1) - 1;
  });
  return bytes;
}

export const slip: Codec = framing('SLIP', END, fromSlip, toSlip);
export const cobs: Codec = framing('COBS', 0, fromCobs, toCobs);
