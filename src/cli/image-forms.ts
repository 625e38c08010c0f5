// Files in the forms of firmware images: `--image`, and two that `diff` compares.
import { imageOfElf } from '../c/images.js';
import { type FormOptions, formNamed, formOf, IMAGE_FORMS, type ImageForm, inForm } from '../memory/forms.js';
import { memoryOf, type MemoryOptions } from '../memory/images.js';
import { type Memory, memoryAt, memoryLike, memoryOfRuns } from '../memory/memory.js';
import { chunksOf, type Readable } from '../provider/provider.js';
import { type Notify, usageError } from '../support/errors.js';
import { RangeSet, type Range } from '../support/ranges.js';
import { quote } from '../support/words.js';
import { type Inputs, nameOf } from './inputs.js';

type ImageFlags = MemoryOptions & FormOptions & { image?: string };

const WORDS = { bin: 'raw bytes', hex: 'Intel HEX', srec: 'S-records', uf2: 'UF2', elf: 'an ELF file' };

export function requireForm({ image, raw }: ImageFlags): void {
  if (image !== undefined && !IMAGE_FORMS.includes(image as ImageForm))
    throw usageError(`--image takes ${IMAGE_FORMS.join(', ')}, found ${quote(image)}`);
  if (image !== undefined && raw) throw usageError('--image needs the addresses that --raw leaves out');
}

function memoryOfElf(file: Readable): Memory {
  const { runs, entry } = imageOfElf(file);
  return Object.assign(memoryOfRuns(file, runs, 'section'), { entry });
}

/** A result in the form that `--image` asks for. Undefined where it stays as it is. `base` is where a raw one lies. */
export function converted(
  file: Readable,
  name: string | undefined,
  flags: ImageFlags,
  base: number | undefined,
  warn: Notify,
): Uint8Array | undefined {
  const meant = formNamed(name ?? '');
  if (flags.raw || (flags.image === undefined && !meant)) return undefined;
  const own = formOf(file);
  const form = (flags.image ?? own) as typeof own;
  // Many files that are no firmware are named .bin, and an ELF file has many names.
  if (meant && meant !== form && !(meant === 'elf' && form === 'bin' && base === undefined))
    warn(
      `${name} gets ${WORDS[form]}, though its name says ${WORDS[meant]}${flags.image || meant === 'elf' ? '' : `; --image ${meant} converts it`}`,
    );
  if (form === own || form === 'elf') return undefined;
  if (own === 'elf' && flags.base !== undefined)
    throw usageError('an ELF file has addresses of its own, so --base does not apply');
  if (own === 'bin' && base === undefined)
    warn('the file has no addresses, so the image starts at 0; --base gives another');
  const memory =
    own === 'elf'
      ? memoryOfElf(file)
      : own === 'bin'
        ? memoryAt(base ?? 0, file)
        : memoryOf(file, { family: flags.family }, () => {});
  return inForm(memory as Memory, form, flags, warn);
}

/** Without the filler that it has where another image has a hole. Unless `fill` says which, that is 0 or 0xff. */
function withoutFiller(memory: Memory, other: Memory, fill: number | undefined): Memory {
  const isFiller = ({ start, end }: Range): boolean =>
    (fill === undefined ? [0, 0xff] : [fill]).some((byte) =>
      [...chunksOf(memory, start, end)].every((chunk) => chunk.every((each) => each === byte)),
    );
  const [theirs, filler] = [new RangeSet(), new RangeSet()];
  for (const { start, end } of other.segments) theirs.add(start, end);
  for (const gap of memory.segments.flatMap(({ start, end }) => theirs.gaps(start, end)))
    if (isFiller(gap)) filler.add(gap.start, gap.end);
  const segments = memory.segments.flatMap(({ start, end }) => filler.gaps(start, end));
  return segments.length > 0
    ? memoryLike(memory, { segments, size: segments[segments.length - 1].end })
    : memory;
}

/** Two images of different forms as memory that can be compared. A raw one starts where the other does, unless it has a base. */
export function comparable(files: readonly Readable[], paths: readonly string[], inputs: Inputs): Memory[] {
  const { base, raw, fill, family } = inputs.options;
  const forms = files.map(formOf);
  // With no layout, only its name or a base says that the file beside an ELF file is a raw image.
  const isRawImage = inputs.named
    ? inputs.named.declaresLittle
    : base !== undefined || formNamed(paths[forms.indexOf('bin')] ?? '') === 'bin';
  const areImages =
    forms.some((form) => form !== 'bin' && form !== 'elf') ||
    (forms.includes('bin') && forms.includes('elf') && isRawImage);
  if (raw || !areImages || (forms[0] === forms[1] && fill === undefined)) return [];
  const placed = files.map((file, side) => {
    if (forms[side] === 'elf') return memoryOfElf(file);
    return inputs.memoryOf(file, nameOf(paths[side]), {
      family,
      base: forms[side] === 'bin' ? base : undefined,
    });
  });
  const [a, b] = placed.map(
    (memory, side) => memory ?? memoryAt(placed[1 - side]?.segments[0]?.start ?? 0, files[side]),
  );
  return [withoutFiller(a, b, fill), withoutFiller(b, a, fill)];
}
