// A function that hands its whole scope to a helper counts as reading the whole file, so no patch can skip it.
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../helpers.js';

/** The names of the members that have such a function, or wrap one. */
function readingAnything(layout) {
  const names = new Set();
  const seen = new Set();
  const visit = (kind, name) => {
    if (seen.has(kind)) return;
    seen.add(kind);
    if (kind.needs().some((need) => need.names.length === 0)) names.add(name);
    if (kind.declares) for (const member of kind.memberNames) visit(kind.memberKind(member), member);
    else if (!kind.showsOthers) for (const child of kind.children) visit(child, name);
  };
  visit(layout, '.');
  return [...names].sort().join(' ');
}

it('few functions of the bundled layouts count as reading anything', async () => {
  const found = {};
  for (const file of fs.readdirSync(join(root, 'layouts')).filter((name) => name.endsWith('.ts'))) {
    const names = readingAnything((await import(join(root, 'layouts', file))).default);
    if (names) found[file.slice(0, -3)] = names;
  }
  // Take a name out when its function is mended. Add one only where it cannot be.
  expect(found).toMatchInlineSnapshot(`
    {
      "ar": "data entries longName",
      "bmp": "palette pixels",
      "brres": "address count data definitions frames paletteLinks paletteRoom pixels sectionCount textureLinks textureRoom x y z",
      "chr0": "count",
      "clr0": "count frames",
      "dtb": "nodes value",
      "elf": ". data name payload sectionEntrySize sections segmentEntrySize value",
      "flac": "extension startOffset",
      "gpt": "logical next partitions table",
      "jpeg": "segments trailer",
      "mbr": "logical next",
      "mcuboot": "value",
      "mdl0": "address data definitions paletteLinks textureLinks x y z",
      "mp3": "extension startOffset",
      "mp4": "before data items offset",
      "pat0": "count paletteRoom textureRoom",
      "pe": "byName data exports functions imports name names ordinals trailer",
      "png": "data",
      "srt0": "count",
      "tex0": "pixels",
      "u8": "files",
      "vis0": "count",
      "wasm": "data",
      "wav": "byteRate chunks data extension frameSize id sampleCount startOffset",
      "zip": "directory entries",
    }
  `);
});
