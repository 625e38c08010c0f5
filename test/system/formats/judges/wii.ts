// The console's own programs cannot run here, so readers written from the formats' descriptions stand in.
import { halDat } from '../../../fixtures/samples.js';
import * as wii from '../../../fixtures/wii.js';
import { imageSize, judged, need } from '../../../layouts/wii-judge.js';
import { pacMembers, unpackLz } from '../../../layouts/wii-readers.js';

const PROGRAMS = 'a reader in the tests';

const words = (file) => file.toString('hex').replace(/.{8}/g, '$&\n');

const reading = (sample, read) => ({
  programs: PROGRAMS,
  samples: { sample: () => sample() },
  judge: (tools, name) => ({ report: words(read(tools.read(name))) }),
  reworded: '*',
});

const resource = (tag) => reading(wii[tag], (file) => (judged(file), file));

function readPac(file) {
  const members = pacMembers(file);
  need(members.length <= file.readUInt16BE(6), 'every member is counted');
  for (const { header, data } of members) need(header.readUInt32BE(4) === data.length, 'a member is whole');
  return file;
}

function readTpl(file) {
  for (let i = 0; i < file.readUInt32BE(4); i++) {
    const at = file.readUInt32BE(file.readUInt32BE(8) + 8 * i);
    const start = file.readUInt32BE(at + 8);
    const size = imageSize(
      file.readUInt32BE(at + 4),
      file.readUInt16BE(at + 2),
      file.readUInt16BE(at),
      file[at + 34] + 1,
    );
    need(start % 32 === 0 && start + size <= file.length, 'the pixels are aligned and all there');
  }
  return file;
}

const TEXT = Buffer.from('abcabcabc, and more '.repeat(9));

export const WII = {
  ...Object.fromEntries(
    'brres mdl0 plt0 tex0 chr0 clr0 srt0 vis0 pat0 shp0 scn0'.split(' ').map((tag) => [tag, resource(tag)]),
  ),
  pac: reading(() => wii.pac([TEXT, Buffer.from('hello')]), readPac),
  tpl: reading(wii.tpl, readTpl),
  lz77: reading(
    () => wii.lz77(TEXT),
    (file) => Buffer.concat([unpackLz(file), file]),
  ),
  'hal-dat': {
    programs: PROGRAMS,
    samples: { sample: halDat },
    judge(tools, name) {
      const file = tools.read(name);
      const [size, dataSize, relocations, roots, externals] = [0, 4, 8, 12, 16].map((at) =>
        file.readUInt32BE(at),
      );
      const symbols = 0x20 + dataSize + 4 * relocations;
      const names = symbols + 8 * (roots + externals);
      need(size === file.length, 'the size is that of the file');
      for (let at = 0x20 + dataSize; at < symbols; at += 4)
        need(file.readUInt32BE(0x20 + file.readUInt32BE(at)) <= dataSize, 'a pointer leads into the data');
      for (let at = symbols; at < names; at += 8)
        need(
          file.readUInt32BE(at) <= dataSize && file.indexOf(0, names + file.readUInt32BE(at + 4)) > 0,
          'a symbol has a place and a name',
        );
      return { report: words(file) + file.toString('latin1', names) };
    },
  },
};
