// Tags in ID3v2 frames whose data is listed as bytes: links, iTunes' own texts, timed lyrics and XMP.
import { decode, type EditStep, encode, orBytes, string, struct, type Type } from 'bintool';
import { packetIn, XMP_NAMES, xmpStore } from '../photo/xmp.js';
import { hasText, isLatin1 } from '../shared/text.js';
import { Description, Encoding, encodingFor, Text } from './id3v2-frames.js';
import type { NewTag, Store, StoredTag } from './store.js';

const Address = string(undefined, { encoding: 'latin1', terminator: false });
const Link = struct({ text: Address });
const NamedLink = struct({ encoding: Encoding, description: Description, text: Address });
const Plain = struct({ encoding: Encoding, text: Text });

function typeOf(id: string): Type | undefined {
  if (/^WXXX?$/.test(id)) return NamedLink;
  if (/^W(COM|COP|OAF|OAR|OAS|ORS|PAY|PUB|CM|CP|AF|AR|AS|PB)$/.test(id)) return Link;
  return /^(GRP1|MVNM|MVIN|IPLS|GP1|MVN|MVI|IPP)$/.test(id) ? Plain : undefined;
}

interface Body {
  encoding?: string;
  description?: string;
  text: string;
}

function dataFor(
  type: Type,
  { encoding = 'latin1', description = '', text }: Body,
  version: number,
): Uint8Array {
  if (type === Plain)
    return encode(type, { encoding: encoding === 'latin1' ? encodingFor(text, version) : encoding, text });
  if (!isLatin1(text))
    throw new Error('a link in an ID3 tag is Latin-1; give other characters in the form %C3%A9');
  return encode(type, type === Link ? { text } : { encoding, description, text });
}

/** The frame for a new tag whose name is the id of such a frame. */
export function extraFrameFor(
  { name, text = '' }: NewTag,
  version: number,
): { id: string; data: object } | undefined {
  const type = name.length === (version === 2 ? 3 : 4) ? typeOf(name) : undefined;
  return type && { id: name, data: dataFor(type, { text }, version) };
}

const XMP_OWNER = 'XMP\0';

export interface UndecodedFrame {
  id: string;
  path: string;
  data: Uint8Array;
  dataPath: string;
}

function tagsIn({ id, path, data, dataPath }: UndecodedFrame, version: number): readonly StoredTag[] {
  const remove = (): EditStep[] => [{ remove: path }];
  if (/^(SYLT|SLT)$/.test(id))
    return [{ name: id, field: dataPath, read: () => data, set: () => [], remove }];
  const type = typeOf(id);
  const body = type && (decode(orBytes(type), data) as Partial<Body>);
  if (!type || typeof body?.text !== 'string') return [];
  const shown = body.text.replace(/\0+$/, '');
  const set = ({ text = '' }: NewTag): EditStep[] => [
    { set: dataPath, value: dataFor(type, { ...body, text }, version) },
  ];
  return [{ name: id, read: () => shown, set, remove }];
}

export const extraTags = (frames: readonly UndecodedFrame[], version: number): StoredTag[] =>
  frames.flatMap((frame) => tagsIn(frame, version));

/** Adobe's programs keep XMP in a private frame. */
export const xmpStores = (frames: readonly UndecodedFrame[]): Store[] =>
  frames
    .filter(({ id, data }) => id === 'PRIV' && hasText(data, XMP_OWNER))
    .map(({ data, dataPath }) => {
      const storing = (packet: Uint8Array): EditStep[] => [
        { set: dataPath, value: Buffer.concat([Buffer.from(XMP_OWNER), packet]) },
      ];
      return xmpStore(packetIn(dataPath, data.subarray(XMP_OWNER.length), storing), XMP_NAMES);
    });
