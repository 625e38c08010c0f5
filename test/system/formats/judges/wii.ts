// The console's own programs cannot run here, so readers written from the formats' descriptions stand in.
import { halDat } from '../../../fixtures/samples.js';
import { brres, mdl0, plt0, tex0 } from '../../../fixtures/wii.js';
import { lostNames, namesIn } from '../../../layouts/wii-readers.js';

const PROGRAMS = 'a reader in the tests, for sizes and names only';

function need(holds, what) {
  if (!holds) throw new Error(what);
}

const words = (file) => file.toString('hex').replace(/.{8}/g, '$&\n');

const resource = (sample) => ({
  programs: PROGRAMS,
  samples: { sample: () => sample() },
  judge(tools, name) {
    const file = tools.read(name);
    const tag = file.toString('latin1', 0, 4);
    const size = file.readUInt32BE(tag === 'bres' ? 8 : 4);
    need(tag === 'bres' ? size === file.length : size <= file.length, 'the size is that of the file');
    const hasGroups = tag === 'bres' || tag === 'MDL0';
    need(!hasGroups || lostNames(file).length === 0, 'the search finds every name');
    return { report: words(file) + (hasGroups ? namesIn(file).join('\n') : '') };
  },
  reworded: '*',
});

export const WII = {
  brres: resource(brres),
  mdl0: resource(mdl0),
  plt0: resource(plt0),
  tex0: resource(tex0),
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
