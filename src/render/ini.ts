import { type ExportPolicy, exportLines, type LineSink, LineWalker } from '../engine/lines.js';
import { derivedRole } from '../model/links/links.js';
import { EXPORTED, type Node, type ValueNode } from '../model/fields/node.js';
import type { ReadAs } from '../model/fields/window.js';
import { bearerOf } from '../model/scan/line.js';
import type { BintoolError } from '../support/errors.js';
import { Phrase } from '../support/phrase.js';
import { hasControls, printable, quote } from '../support/words.js';
import type { Output } from './output.js';
import { byKind, speller } from './spelling.js';

const INI_VERSION = 1;
const [COMMENT, EQUALS] = [new Phrase('; '), new Phrase(' = ')];

export interface IniHeader {
  file?: string;
  layout: string;
  offset?: number;
  readAs?: readonly ReadAs[];
  /** The fingerprint of the file. */
  source?: string;
}

/** Quoted unless every INI reader would take it as the same text. */
function iniText(text: string): string {
  const isSafe =
    /^[\p{L}_][^;#"'=\\]*$/u.test(text) &&
    text === text.trim() &&
    !hasControls(text) &&
    !/^(null|true|false)$/i.test(text);
  return isSafe ? text : quote(text);
}

export function iniValue(field: Pick<ValueNode, 'notation' | 'value'>): string {
  const text = field.notation.format(field.value);
  return field.notation.style === 'text' || field.value === 'null' || /[;#"']/.test(text)
    ? iniText(text)
    : printable(text);
}

/** The comments that a values file starts with. */
export function headerLines(
  { file, layout, offset, readAs = [], source }: IniHeader,
  version = INI_VERSION,
): string[] {
  const name = (text: string): string => (hasControls(text) || /^["\s]|\s$/.test(text) ? quote(text) : text);
  return [
    `; bintool values, format ${version}`,
    ...(file === undefined ? [] : [`; file: ${name(file)}`]),
    `; layout: ${name(layout)}`,
    ...(offset ? [`; offset: ${offset}`] : []),
    ...readAs.flatMap((each) =>
      each.name === undefined ? [] : `; as: ${name(`${each.path}=${each.name}`)}`,
    ),
    ...(source ? [`; source: ${source}`] : []),
  ];
}

export function writeIniHeader(out: Output, header: IniHeader): void {
  out.text(`${headerLines(header).join('\n')}\n\n[${printable(sectionName(header.layout))}]\n`);
}

/** A layout's name, also where it was given as a path. */
export const sectionName = (layout: string): string =>
  layout.replace(/^.*[\\/]/, '').replace(/\.(ts|[cm]?js|ksy|proto)$/, '');

export function writeIni(out: Output, nodes: Iterable<Node>, policy: ExportPolicy): void {
  const spellerFor = byKind((kind) =>
    speller(out, kind, (value) => iniValue({ notation: kind.notation, value })),
  );
  const sink: LineSink = {
    value(sample) {
      const { isBlank, isVerbatim } = sample.kind;
      const isComment =
        sample.key === EXPORTED || (bearerOf(sample) === sample && derivedRole(sample) !== undefined);
      const write = spellerFor(sample);
      return (line) => {
        if (isBlank?.(line.value as never)) return;
        if (isComment) out.phrase(COMMENT);
        if (line.path.length === 0) out.byte(46);
        out.phrase(line.path);
        out.phrase(EQUALS);
        if (isVerbatim) out.hexOf(line.source, line.start, line.stop);
        else write(line);
        out.byte(10);
      };
    },
    detour(jump, path, detour) {
      if (detour.why === 'shared') out.text(`; ${path} is the same field as ${detour.path}\n`);
      else out.text(`${jump.original ? '; ' : ''}${path} = ${detour.path || '.'}\n`);
    },
    fault: (error: BintoolError, _node, path) => {
      policy.onFault?.(error);
      out.text(`; ${path} cannot be read: ${printable(error.reason)}\n`);
    },
  };
  const walker = new LineWalker(sink, exportLines(policy));
  for (const node of nodes) walker.walk(node);
}
