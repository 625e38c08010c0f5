import { cpio, gzip, szs, tar, u8, zip } from './archives.js';
import { ar, flac, mp3, mp4, pcapng, tiff, wasm, webp } from './containers.js';
import { PACKED } from './packed.js';
import { dtb, espImage, espPartitions, mcuboot, ubootEnv, uimage } from './firmware.js';
import { bmp, gif, jpeg, png, wav } from './media.js';
import { SERIAL } from './serial.js';
import { bson, elf, gpt, mbr, pcap, pe, sqlite } from './systems.js';
import { WII } from './wii.js';

export const FORMATS = {
  ...WII,
  ...PACKED,
  ...SERIAL,
  ...{ ar, cpio, flac, mp3, mp4, pcapng, tiff, wasm, webp },
  bmp,
  bson,
  dtb,
  elf,
  'esp-image': espImage,
  'esp-partitions': espPartitions,
  gif,
  gpt,
  gzip,
  jpeg,
  mbr,
  mcuboot,
  pcap,
  pe,
  png,
  sqlite,
  tar,
  u8,
  'uboot-env': ubootEnv,
  uimage,
  wav,
  yaz0: szs,
  zip,
};
