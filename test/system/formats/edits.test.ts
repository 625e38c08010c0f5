// Edits that keep one fact in several places, judged by each format's own programs.
import fs from 'node:fs';
import { open } from 'bintool';
import { describe, expect, it } from 'vitest';
import { photo, programs, sounds, twoPictures } from './media-samples.js';
import { capture, verdicts } from './packets.js';
import { bench, PYTHON } from './tools.js';

const set = (...edits) => edits.flatMap((edit) => ['--set', edit]);

describe('pcap', () => {
  const ADDRESSES = set(
    'packets[data.type=ipv4].data.payload.source=10.9.8.7',
    'packets[data.type=ipv4].data.payload.destination=10.1.1.1',
    'packets[data.type=ipv6].data.payload.source=fe80::99',
    'packets[data.type=ipv6].data.payload.destination=fe80::77',
  );

  it.each([
    ['addresses', ADDRESSES],
    [
      'ports',
      set(
        'packets[*].data.payload.payload.sourcePort=7',
        'packets[*].data.payload.payload.payload.sourcePort=9',
      ),
    ],
    [
      'later fragments',
      set(
        `packets[4].data.payload.payload=${'ab'.repeat(24)}`,
        `packets[15].data.payload.payload.payload=${'cd'.repeat(24)}`,
      ),
    ],
    [
      'later fragments and addresses',
      [...ADDRESSES, ...set(`packets[4].data.payload.payload=${'ab'.repeat(24)}`)],
    ],
    [
      'longer payloads',
      set(
        'packets[5].data.payload.payload.payload=616263',
        'packets[12].data.payload.payload.payload.payload=616263',
        'packets[8].data.payload.payload.payload=' + '61'.repeat(99),
      ),
    ],
    ['the end of a route', set('packets[*].data.payload.payload.last=fe80::5')],
  ])('keeps every checksum good when %s change', (_name, edits) => {
    const tools = bench();
    tools.write('a.pcap', capture(tools));
    const before = verdicts(tools, 'a.pcap');
    expect(before.join('')).toMatch(/^1{29}$/);
    expect(tools.run(['check', 'a.pcap']).status).toBe(0);
    tools.patch('a.pcap', ...edits);
    expect(verdicts(tools, 'a.pcap')).toEqual(before);
  });

  it('gives cut packets the checksums that whole ones get', () => {
    const tools = bench();
    tools.write('a.pcap', capture(tools));
    tools.sh('editcap -F pcap -r a.pcap whole.pcap 1-3 10-11; editcap -F pcap -s 74 whole.pcap cut.pcap');
    tools.patch('whole.pcap', 'cut.pcap', ...ADDRESSES);
    tools.sh('editcap -F pcap -s 74 whole.pcap expected.pcap; cmp expected.pcap cut.pcap');
  });

  it('does the same in one pass over a long capture', () => {
    const tools = bench();
    tools.write('a.pcap', capture(tools));
    tools.sh(
      'editcap -F pcap -r a.pcap few.pcap 1-6 8 10-12; mergecap -F pcap -a -w long.pcap $(yes few.pcap | head -20)',
    );
    tools.patch('few.pcap', 'long.pcap', ...ADDRESSES);
    tools.sh('mergecap -F pcap -a -w expected.pcap $(yes few.pcap | head -20); cmp expected.pcap long.pcap');
  });
});

describe.each(['II', 'MM'])('Exif in the order %s', (order) => {
  const IFD = 'segments[marker=APP1].data.exif.directory';
  const start = () => {
    const tools = bench();
    tools.write('a.jpg', photo(tools, order));
    const tags = () => {
      expect(tools.sh('djpeg a.jpg > /dev/null; exiftool -validate -warning -a a.jpg')).not.toMatch(
        /Bad|Invalid|out of|Suspicious|Odd|overlap|Non-standard/i,
      );
      return JSON.parse(tools.sh('exiftool -j -n -EXIF:all a.jpg'))[0];
    };
    return { tools, tags, before: tags() };
  };

  it.each(['', 'Al', 'Robert', 'Annabel', '[1]', 'A name that is far longer than the one before'])(
    'takes the artist "%s"',
    (name) => {
      const { tools, tags, before } = start();
      tools.patch(
        'a.jpg',
        ...set(`${IFD}.entries[tag=artist].value=${name}`, `${IFD}.entries[tag=make].value=Other make`),
      );
      expect(tags()).toEqual({ ...before, Artist: name, Make: 'Other make' });
      expect(tools.read('a.jpg').includes('Alice')).toBe(false);
    },
  );

  it('loses its position and its thumbnail, and gains entries, in one patch', () => {
    const { tools, tags } = start();
    const exif = `${IFD}.entries[tag=exif].value.entries`;
    const latitude = open(tools.path('a.jpg')).field(
      `${IFD}.entries[tag=gps].value.entries[tag=latitude].value`,
    ).bytes;
    tools.patch(
      'a.jpg',
      ...set(
        `${IFD}.entries[tag=gps].value=null`,
        `${IFD}.next=null`,
        `${exif}[tag=iso].value=[100,200,400]`,
        `${IFD}.entries[tag=yCbCrPositioning].value=2`,
      ),
      ...[
        '--remove',
        `${IFD}.entries[tag=make]`,
        '--append',
        `${IFD}.entries={"tag":"description","value":"A view"}`,
      ],
      ...['--append', `${exif}={"tag":"lensModel","value":"Fifty"}`],
    );
    expect(tags()).toMatchObject({
      ImageDescription: 'A view',
      LensModel: 'Fifty',
      ISO: '100 200 400',
      YCbCrPositioning: 2,
      Artist: 'Alice',
    });
    expect(Object.keys(tags()).filter((name) => /GPS|Thumb|Make/.test(name))).toEqual([]);
    for (const gone of [latitude, tools.read('thumb.jpg').subarray(-40), 'Acme'])
      expect(tools.read('a.jpg').includes(gone)).toBe(false);
  });

  it('takes a larger thumbnail', () => {
    const { tools } = start();
    tools.sh('convert -size 30x30 plasma: new.jpg');
    tools.patch('a.jpg', '--set-file', `${IFD}.next.thumbnail=new.jpg`);
    tools.sh('exiftool -b -ThumbnailImage a.jpg | cmp - new.jpg');
  });
});

it('the second picture of a JPEG is found after the first has grown', () => {
  const tools = bench();
  tools.write('a.jpg', twoPictures(tools));
  tools.patch(
    'a.jpg',
    ...set('segments[marker=COM].data=a longer comment', 'segments[marker=APP0].data.thumbnail=000000'),
  );
  tools.sh('exiftool -b -PreviewImage a.jpg | cmp - second.jpg');
  const first = tools.read('a.jpg').length - tools.read('second.jpg').length;
  expect(tools.sh('exiftool -s3 -MPImage1:MPImageLength a.jpg')).toBe(`${first}\n`);
});

describe.each(Object.keys(sounds))('a %s WAV', (name) => {
  it('reads, and gains a sample and a title', () => {
    const tools = bench();
    tools.write('a.wav', sounds[name](tools));
    const probe = (entries) => tools.sh(`ffprobe -v error -show_entries ${entries} -of csv=p=0 a.wav`).trim();
    const decoded = () => Number(tools.sh('ffmpeg -v error -i a.wav -ac 1 -f u8 - | wc -c'));
    const before = decoded();
    const document = open(tools.path('a.wav'));
    expect(document.check()).toEqual([]);
    document.append('chunks[id=data].data', document.get('chunks[id=data].data[5]')[0]);
    const tags = { id: 'LIST', data: { type: 'INFO', items: [{ id: 'INAM', data: 'Song' }] } };
    if (/streamed/.test(name)) document.insert('chunks[1]', tags);
    else document.append('chunks', tags);
    document.save();
    expect([decoded(), probe('format_tags=title')]).toEqual([before + 1, 'Song']);
    const counts = document.rows().filter(({ path }) => path.endsWith('sampleCount'));
    for (const { value } of counts) expect(Number(value)).toBe(before + 1);
  });
});

it('a WAV frame follows its channels', () => {
  const tools = bench();
  tools.sh('sox -n -r 8000 -c 2 -b 16 a.wav synth 1 sine 440');
  tools.patch('a.wav', ...set('chunks[0].data.channels=1'));
  expect(tools.sh('soxi -D a.wav; exiftool -s3 -AvgBytesPerSec a.wav')).toBe('2.000000\n16000\n');
});

it('a BMP palette and its count change together', () => {
  const tools = bench();
  tools.sh(
    `${PYTHON} -c "from PIL import Image; i = Image.new('P', (4, 2), 2); i.putpalette(range(9)); i.save('a.bmp')"`,
  );
  const count = open(tools.path('a.bmp')).get('palette').length;
  expect(tools.refusal('a.bmp', '--remove', 'palette[-1]')).toContain('every pixel has a colour');
  tools.patch('a.bmp', '--append', 'palette={"r":1,"g":2,"b":3}');
  expect(tools.sh('identify -regard-warnings a.bmp > /dev/null; exiftool -s3 -NumColors a.bmp')).toBe(
    `${count + 1}\n`,
  );
});

describe.each(Object.keys(programs))('an ELF program, %s,', (name) => {
  const DYNAMIC = 'sections[name=.dynamic].data';
  const start = () => {
    const tools = bench();
    fs.writeFileSync(tools.path('a'), programs[name](tools), { mode: 0o755 });
    return tools;
  };

  it('runs with a longer interpreter, RUNPATH and library, together and one by one', () => {
    const tools = start();
    const loader = tools.sh('patchelf --print-interpreter a').trim();
    const [folder, library] = [tools.path('a-folder-with-a-long-name'), 'libwith-a-longer-name.so'];
    tools.sh(
      `mkdir ${folder}; mv lib/libthree.so ${folder}/${library}; ln -s ${loader} ${folder}/loader.so; cp a b`,
    );
    const edits = [
      `interpreter=${folder}/loader.so`,
      `${DYNAMIC}[tag=RUNPATH].value=${folder}`,
      `${DYNAMIC}[value=libthree.so].value=${library}`,
    ];
    tools.patch('a', ...set(...edits));
    for (const edit of edits) tools.patch('b', ...set(edit));
    for (const file of ['a', 'b']) {
      expect(
        tools.sh(
          `./${file}; patchelf --print-interpreter ${file}; patchelf --print-rpath ${file}; readelf -aW ${file} 2>&1 > /dev/null`,
        ),
      ).toBe(`3\n${folder}/loader.so\n${folder}\n`);
      expect(tools.run(['check', file]).status).toBe(0);
      expect(tools.read(file).includes('libthree')).toBe(false);
    }
  });

  it('takes shorter strings in place, and refuses what would break others', () => {
    const tools = start();
    const size = tools.read('a').length;
    tools.sh('ln -s lib l');
    tools.patch(
      'a',
      ...set(
        `${DYNAMIC}[tag=RUNPATH].value=$ORIGIN/l`,
        'sections[name=.symtab].data[name=a_local_name].name=brief',
      ),
    );
    expect([tools.sh('./a; nm a | grep -c " brief$"'), tools.read('a').length]).toEqual(['3\n1\n', size]);
    expect(tools.refusal('a', ...set('sections[name=.plt].name=.tlp'))).toContain('shares its bytes');
    expect(
      tools.refusal('lib/libthree.so', ...set('sections[name=.dynsym].data[name=three].name=seven')),
    ).toContain('hash table');
  });
});

it('a PE file takes shorter names, and keeps its exports in order', () => {
  const tools = bench({ 'a.c': 'int alpha(void) { return 1; } int gamma_ray(void) { return 2; }' });
  tools.sh('x86_64-w64-mingw32-gcc -shared -s a.c -o a.dll');
  tools.patch(
    'a.dll',
    ...set('exports.names[name=gamma_ray].name=beta', 'imports[name=msvcrt.dll].name=crt.dll'),
  );
  expect(tools.sh('x86_64-w64-mingw32-objdump -p a.dll')).toMatch(
    /^(?=[^]*\] beta\n)[^]*DLL Name: crt.dll\n/,
  );
  expect(tools.refusal('a.dll', ...set('exports.names[name=alpha].name=zeta'))).toContain('in order');
});
