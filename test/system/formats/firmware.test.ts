import { expect, it } from 'vitest';
import { DTS } from './judges/firmware.js';
import { bench } from './tools.js';

it.each([
  [
    ['--set', 'nodes[path=/chosen].properties[name=bootargs].value=root=/dev/sda1 quiet splash'],
    'fdtput -ts b /chosen bootargs "root=/dev/sda1 quiet splash"',
  ],
  [['--set', 'nodes[path=/chosen].properties[name=bootargs].value=7'], 'fdtput -ts b /chosen bootargs 7'],
  [
    ['--set', 'nodes[path=/soc/uart@100].properties[name=clock-frequency].value=9600'],
    'fdtput b /soc/uart@100 clock-frequency 9600',
  ],
  [['--set', 'nodes[0].properties[name=compatible].value="x", "y"'], 'fdtput -ts b / compatible x y'],
  [
    [
      '--append',
      'nodes[path=/soc/timer].properties={"name":"status","value":"okay"}',
      '--append',
      'nodes[0].properties={"name":"irq","value":[1,2]}',
    ],
    'fdtput -ts b /soc/timer status okay; fdtput b / irq 1 2',
  ],
  [['--remove', 'nodes[path=/chosen].properties[name=bootargs]'], 'fdtput -d b /chosen bootargs'],
  [
    [
      '--append',
      'nodes={"path":"/chosen/a","properties":[{"name":"n","value":5}]}',
      '--append',
      'nodes={"path":"/last"}',
    ],
    'fdtput -c b /chosen/a /last; fdtput b /chosen/a n 5',
  ],
  [['--remove', 'nodes[path=/soc]'], 'fdtput -r b /soc'],
  [
    ['--remove', 'nodes[path=/soc/timer]', '--remove', 'nodes[path=/chosen]'],
    'fdtput -r b /soc/timer /chosen',
  ],
])('a device tree after %j is as after fdtput', (edits, script) => {
  const tools = bench({ source: DTS });
  tools.sh(`dtc -q -I dts -O dtb source -o a; cp a b; ${script}`);
  tools.patch('a', ...edits);
  expect(tools.sh('dtc -qs -I dtb a')).toBe(tools.sh('dtc -qs -I dtb b'));
  expect(tools.run(['check', 'a']).status).toBe(0);
});

it.each(['', '-r', '-b', '-r -p 0'])(
  'an environment from mkenvimage %s is as if made with the new values',
  (flags) => {
    const tools = bench({ old: 'baud=9600\nid=7\nx=1\n', new: 'baud=115200\nx=1\nip=10.0.0.1\n' });
    tools.sh(`for name in old new; do mkenvimage -s 16384 ${flags} -o $name.bin $name; done`);
    tools.patch(
      'old.bin',
      '--set',
      'variables[name=baud].value=115200',
      '--remove',
      'variables[name=id]',
      '--append',
      'variables={"name":"ip","value":"10.0.0.1"}',
    );
    expect(tools.read('old.bin').equals(tools.read('new.bin'))).toBe(true);
    expect(tools.refusal('old.bin', '--set', `variables[0].value=${'x'.repeat(17000)}`)).toContain('room');
  },
);

it('of two copies of an environment, the one in use is patched', () => {
  const tools = bench({ text: 'baud=9600\n' });
  tools.write('config', ['0', '0x1000'].map((at) => `${tools.path('both')} ${at} 0x1000\n`).join(''));
  tools.sh('mkenvimage -r -s 4096 -o one text; cat one one > both; fw_setenv -c config baud 300');
  tools.patch('both', '--set', 'variables[name=baud].value=1200');
  expect(tools.sh('fw_printenv -c config')).toBe('baud=1200\n');
});

it.each(['kernel', 'script'])('a %s image is as if mkimage had made it', (type) => {
  const tools = bench({ old: 'echo a\n', new: 'echo a longer line\n' });
  tools.sh(
    `for name in old new; do SOURCE_DATE_EPOCH=1 mkimage -A arm -T ${type} -C none -n $name -d $name $name.img; done`,
  );
  tools.patch('old.img', '--set', 'name=new', '--set-file', 'data=new');
  expect(tools.read('old.img')).toEqual(tools.read('new.img'));
});

it('the hashes of a FIT image follow its data, as mkimage would make them', () => {
  const tools = bench();
  const hashes = ['crc32', 'crc16-ccitt', 'md5', 'sha1', 'sha256'].map(
    (name, i) => `hash-${i} { algo = "${name}"; };`,
  );
  const image = (name, file) =>
    `${name} { data = /incbin/("${file}"); type = "kernel"; arch = "arm"; os = "linux"; compression = "none"; ${hashes.join(' ')} };`;
  for (const file of ['old', 'new']) {
    tools.write(
      `${file}.its`,
      `/dts-v1/; / { description = "d"; images { ${image('one', file)} ${image('two', 'old')} }; };`,
    );
    tools.sh(`seq 9 > old; seq 500 > new; SOURCE_DATE_EPOCH=1 mkimage -f ${file}.its ${file}.itb`);
  }
  tools.patch('old.itb', '--set-file', 'nodes[path=/images/one].properties[name=data].data=new');
  expect(tools.sh('mkimage -l old.itb')).toBe(tools.sh('mkimage -l new.itb'));
  expect(tools.sh('mkimage -l old.itb')).toContain(tools.sh('sha256sum < new').slice(0, 64));
});
