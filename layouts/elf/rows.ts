// The fields of ELF's tables, without what they point at. The layout and its edits both read by these.
import { enumeration, flags, i32, i64, type IntegerType, u16, u32, u64, uint } from 'bintool';
import { powerOfTwo } from '../shared/rules.js';
import * as names from './constants.js';

export function rowsOf(is64: boolean) {
  const word: IntegerType<number | bigint> = is64 ? u64 : u32;
  const signedWord: IntegerType<number | bigint> = is64 ? i64 : i32;
  const address = word.hex();
  const permissions = { flags: flags(u32, { execute: 1, write: 2, read: 4 }) };
  const symbolInfo = {
    binding: enumeration(uint(4), names.BINDINGS),
    type: enumeration(uint(4), names.SYMBOL_TYPES),
    other: uint(6),
    visibility: enumeration(uint(2), names.VISIBILITIES),
    section: enumeration(u16, names.SPECIAL_SECTIONS),
  };
  const symbolPlace = { value: address, size: word };
  return {
    word,
    signedWord,
    address,
    segment: {
      type: enumeration(u32.hex(), names.SEGMENT_TYPES),
      ...(is64 && permissions),
      offset: address,
      virtualAddress: address,
      physicalAddress: address,
      fileSize: word,
      memorySize: word,
      ...(!is64 && permissions),
      align: powerOfTwo(word, { severity: 'warning', kept: true }),
    },
    section: {
      name: u32,
      type: enumeration(u32.hex(), names.SECTION_TYPES),
      flags: flags(word, names.SECTION_FLAGS),
      address,
      offset: address,
      size: word,
      link: u32,
      info: u32,
      align: powerOfTwo(word, { severity: 'warning', kept: true }),
      entrySize: word,
    },
    symbol: { name: u32, ...(is64 ? { ...symbolInfo, ...symbolPlace } : { ...symbolPlace, ...symbolInfo }) },
    dynamic: { tag: enumeration(signedWord, names.DYNAMIC_TAGS), value: address },
  };
}
