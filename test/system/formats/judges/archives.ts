import { createHash } from 'node:crypto';
import { yaz0 } from '../../../fixtures/wii.js';
import { unpackYaz0 } from '../../../layouts/wii-readers.js';
import { MEMBERS, TARS, U8S, ZIPS } from '../archive-samples.js';
import { made } from '../media-samples.js';
import { quietly } from '../tools.js';

const digest = (data) => createHash('sha1').update(data).digest('hex');

/** A path that several members have says nothing of any. */
const partsOf = (members) =>
  Object.fromEntries(
    members
      .filter(({ path, isLink }) => !isLink && members.filter((other) => other.path === path).length === 1)
      .map(({ path, data }) => [path, digest(data)]),
  );

const listing = (members) => members.map(({ path, data }) => `${path} ${data}`).join('\n');

export const tar = {
  programs: 'GNU tar, bsdtar, Python',
  samples: TARS,
  judge(tools, file) {
    const members = MEMBERS.tar(tools, file);
    const list = `tar -tvf ${file} --full-time --quoting-style=literal`;
    return {
      parts: partsOf(members),
      report: tools.sh(`${list}; ${list} --numeric-owner`) + listing(members),
    };
  },
  content: 'entries[].data',
  free: { 'They say what kind of entry it is': 'entries[].type', 'Readers stop before it': 'trailer' },
  unshown: 'entries[].device* entries[].format entries[].version entries[].reserved',
  isUnshown(path, sample) {
    const { type, format } = sample.get(path.replace(/\..*/, ''));
    return (
      /pax|long|88/.test(type) ||
      (/linkName/.test(path) && !/Link/.test(type)) ||
      (/Name/.test(path) && !format)
    );
  },
};

export const zip = {
  programs: 'unzip, bsdtar, Python',
  samples: ZIPS,
  judge(tools, file) {
    const members = MEMBERS.zip(tools, file);
    return {
      parts: partsOf(members),
      report: tools.attempt(`zipinfo -v ${file}`).out + members.map(({ modified }) => modified),
    };
  },
  content: 'entries[].data',
  free: { 'They mean what the program that wrote them says': '*.extra[].id zip64.directory.extension' },
  unshown:
    '*.extra[].value *.flags.level *.flags.utf8 entries[].local.* zip64.directory.version* padding *.internalAttributes',
  reworded: 'entries[].externalAttributes entries[].version*',
};

export const gzip = {
  programs: 'gzip, file',
  extension: 'gz',
  samples: {
    named: made('seq 99 > text; gzip -c text > out'),
    dictzip: made('seq 99 > text; dictzip text; mv text.dz out'),
    BGZF: made('seq 99 | bgzip > out'),
    'two members, padded': made(
      'seq 9 > text; (gzip -9c text; echo more | gzip; head -c 99 /dev/zero) > out',
    ),
  },
  judge: (tools, file) => ({
    parts: { text: tools.sh(`gzip -t ${file}; gzip -dc ${file} | xxd -p`) },
    report: tools.sh(`file -b ${file}; exiftool -n -ZIP:all ${file}`),
  }),
  content: 'members[].data members[-] members[+]',
  unshown: '*.flags.* *.effort *.padding',
  isUnshown: (path) => /^members\[1\]\.(?!data)/.test(path),
};

export const u8 = {
  programs: 'a reader in the tests',
  samples: U8S,
  judge(tools, file) {
    const members = MEMBERS.u8(tools, file);
    return { parts: partsOf(members), report: listing(members) };
  },
  content: 'files[].data',
  unshown: 'filler table.root.* table.nodes[].end',
};

export const szs = {
  programs: 'a reader in the tests',
  samples: { text: () => yaz0(Buffer.from('abcabcabc, and more '.repeat(9))) },
  judge: (tools, file) => ({ report: unpackYaz0(tools.read(file)).toString('hex') }),
  unshown: 'padding reserved',
};

const cpioOf = (form) =>
  made(`rm -rf t; mkdir -p t/dir; cd t; seq 99 > a.txt; printf odd > dir/b; ln -s a.txt soft
    printf '%s\\n' a.txt dir dir/b soft | cpio -o --quiet -H ${form} > ../out; cd ..`);

export const cpio = {
  programs: 'cpio, bsdtar',
  samples: Object.fromEntries(['newc', 'crc', 'odc', 'bin'].map((form) => [form, cpioOf(form)])),
  judge: (tools, file) => ({
    report: tools.sh(
      quietly(
        `cpio -tvn --quiet < ${file}; bsdtar -cf - --format mtree @${file} | cat; cpio -i --quiet --to-stdout < ${file} | xxd`,
      ),
    ),
  }),
  free: { 'It says what kind of entry it is': 'entries[].mode' },
  unshown: '*.inode *.device* *.special* *.check *adding *.modified',
  isUnshown: (path) => path.startsWith('entries[4]'),
};
