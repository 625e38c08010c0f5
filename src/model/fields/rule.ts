import { layoutError } from '../../support/errors.js';
import { mention } from '../../support/words.js';
import type { Need } from '../links/needs.js';
import type { Node } from './node.js';
import type { ScanCode } from '../scan/code.js';
import type { Code, Site } from '../scan/sites.js';

export type Severity = 'error' | 'warning';

/** Something that must hold of a field. Reading never asks; `check` and `patch` do. */
export interface Rule {
  readonly message: string;
  readonly severity: Severity;
  /** Whether a patch treats it as an error, though it is a warning. */
  readonly isKept?: boolean;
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
