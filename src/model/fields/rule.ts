import { layoutError } from '../../support/errors.js';
import { mention } from '../../support/words.js';
import type { Need } from '../links/needs.js';
import type { Node } from './node.js';
import type { ScanCode } from '../scan/code.js';
import type { Code, Site } from '../scan/sites.js';

export type Severity = 'error' | 'warning';

/** What a patch can say of a field in its result. */
export interface Past {
  /** The same field before the patch; undefined for a new one. */
  original(field: Node): Node | undefined;
  /** What a field of the original has become; undefined if it is removed. */
  present(original: Node): Node | undefined;
  /** Whether the patch has been given a value for it. */
  isGiven(field: Node): boolean;
  /** Whether it lies in a file that the patch has been given as bytes, and its `key` has not been set since. */
  isReplaced(field: Node, key: Node | undefined): boolean;
  /** Whether elements came, went or moved through a whole list of values. */
  readonly hasRealigned: boolean;
  /** How many bytes the mendings so far add to the data of each source. They come in the order of their fields. */
  readonly growth: Map<string, number>;
  warn(field: Node, reason: string): void;
  /** With --force, this is a warning. */
  refuse(field: Node, reason: string): void;
}

export interface Mending {
  field: Node;
  value: unknown;
}

/** In the order in which a patch sees to them, since each can disturb the later ones. */
export const UPKEEP_STAGES = ['references', 'digests', 'alignment', 'warnings'] as const;

/** What a patch does for a rule once its edits are made. */
export interface Upkeep {
  stage: (typeof UPKEEP_STAGES)[number];
  run(field: Node, past: Past): Mending[];
  /** Set where a change in another member of the archive can call for it. It gives the names that matter there. */
  namesIn?(root: Node): unknown[];
  /** The names of the lists whose elements it has to recognise again. */
  lists?: readonly string[];
}

/** Something that must hold of a field. Reading never asks; `check` and `patch` do. */
export interface Rule {
  readonly message: string;
  readonly severity: Severity;
  /** Whether a patch treats it as an error, though it is a warning. */
  readonly isKept?: boolean;
  /** What `check` calls a fault, and its words, where that is more than a broken rule. */
  readonly fault?: { kind: 'reference' | 'checksum'; explain(offender: Node, field: Node): string };
  readonly upkeep?: Upkeep;
  /** The fields that break it: the one given, or some inside it. */
  offenders(field: Node): Node[];
  /** Writes the code that gives true where it holds. */
  scan?(code: ScanCode, site: Site): Code;
  /** What it reads of the scope. */
  needs(): readonly Need[];
  /** What it reads of the field itself, by paths from there. */
  reads(): readonly Need[];
}

export function severityOf({ severity = 'error' }: { severity?: Severity }): Severity {
  if (severity === 'error' || severity === 'warning') return severity;
  throw layoutError(`a severity is error or warning, found ${mention(severity)}`);
}
