import { binaryOf } from '../engine/content.js';
import type { EditContext } from '../model/fields/edit-steps.js';
import { kindOf } from '../model/fields/kind.js';
import { type Node, unwrap, ValueNode } from '../model/fields/node.js';
import { type Mending, type Rule, type Severity, severityOf } from '../model/fields/rule.js';
import type { Type } from '../model/fields/type.js';
import { EVERYTHING } from '../model/links/needs.js';
import { sameValue } from '../model/notation/notation.js';
import { attempt, layoutError } from '../support/errors.js';
import { concat } from '../support/hex.js';
import { once } from '../support/maps.js';
import { checkOptions } from '../support/options.js';
import { mention } from '../support/words.js';
import { fieldRegion } from '../types/derived/derived.js';
import {
  ask,
  differ,
  fieldFrom,
  needsOfAll,
  type OfField,
  warningRule,
  type Watched,
  watching,
} from './watch.js';

export interface SealContext extends EditContext {
  /** Set for a patch, which adds to a list of digests what it lacks. `check` asks only about what is listed. */
  readonly isPatch: boolean;
}

export interface SealOptions<T> {
  /** For digests: what the fields at some paths have to hold. */
  digests?: OfField<T, Readonly<Record<string, unknown>> | undefined, SealContext>;
  /** How bad a wrong digest is: an error unless stated. */
  severity?: Severity;
  /** For a signature: what it covers. */
  over?: Watched<T>;
  /** How to sign again. A function gives nothing where there is no signature. */
  advice?: string | OfField<T, string | false | undefined>;
}

const valueOf = (field: Node, like: unknown): unknown =>
  like instanceof Uint8Array ? concat([...binaryOf(field)]) : (unwrap(field) as ValueNode).value;

const holds = ({ field, value }: Mending): boolean => sameValue(valueOf(field, value), value);

function difference({ field, value }: Mending): string {
  const found = valueOf(field, value);
  const lines = (bytes: unknown): string[] =>
    Buffer.from(bytes as Uint8Array)
      .toString()
      .split(/\r?\n/);
  if (!(value instanceof Uint8Array) || value.length <= 64)
    return `expected the digest ${mention(value)}, found ${mention(found)}`;
  const right = new Set(lines(value));
  const wrong = lines(found).find((line) => !right.has(line));
  return wrong === undefined
    ? 'lacks a digest'
    : `lists a wrong digest: ${JSON.stringify(wrong.slice(0, 200))}`;
}

function digestAt(field: Node, path: string): Node {
  const found = attempt(() => fieldFrom(field, path));
  if (!found) throw field.error(`has a digest for ${path}, which names no field`, 'layout');
  return found;
}

function digestRule<T>(digests: NonNullable<SealOptions<T>['digests']>, severity: Severity): Rule {
  const wanted = (field: Node, isPatch: boolean): Mending[] =>
    Object.entries(ask(digests, field, { isPatch }) ?? {}).map(([path, value]) => ({
      field: digestAt(field, path),
      value,
    }));
  const faults = new WeakMap<Node, Mending>();
  return {
    message: 'its digests are right',
    severity,
    fault: { kind: 'checksum', explain: (offender) => difference(faults.get(offender) as Mending) },
    offenders: (field) =>
      wanted(field, false).flatMap((each) => (holds(each) ? [] : (faults.set(each.field, each), each.field))),
    needs: once(() => needsOfAll(digests)),
    reads: () => [EVERYTHING],
    upkeep: {
      stage: 'digests',
      run(field, past) {
        const before = once(() => attempt(() => wanted(past.original(field) ?? field, true)) ?? []);
        // One that was wrong stays so until what it covers changes.
        const isAsBefore = ({ field: target, value }: Mending): boolean =>
          before().some(
            (old) => old.field.path === past.original(target)?.path && sameValue(old.value, value),
          );
        return wanted(field, true).filter(
          (each) => !holds(each) && !past.isGiven(each.field) && !isAsBefore(each),
        );
      },
    },
  };
}

function signatureRule<T>(over: Watched<T>, advice: NonNullable<SealOptions<T>['advice']>): Rule {
  const watch = watching(over);
  const adviceFor = (field: Node): string | false | undefined =>
    typeof advice === 'string' ? advice : attempt(() => ask(advice, field));
  return warningRule(
    () => [...watch.needs(), ...needsOfAll(advice)],
    (field, original) => {
      const text = adviceFor(field);
      // Whoever replaces a signature has made one for the result.
      const isReplaced =
        unwrap(field) instanceof ValueNode && differ(fieldRegion(field), fieldRegion(original));
      return text && adviceFor(original) && !isReplaced && watch.hasChanged(field, original)
        ? `the signature no longer matches; ${text}`
        : undefined;
    },
  );
}

/**
 * Says that a field is, or has in it, digests or a signature of other content. Digests follow an edit, and `check`
 * verifies them. A signature cannot, so an edit of what it covers warns.
 * @example
 * const Signed = struct({ text: string(2), signature: seal(bytes(), { over: 'text', advice: 'run sign-it' }) });
 * open(Uint8Array.of(0, 0, 9), Signed, { strict: true }).set('text', 'A'); // throws no longer matches; run sign-it
 */
export function seal<T>(type: Type<T>, options: SealOptions<NoInfer<T>>): Type<T> {
  checkOptions('seal', options, ['digests', 'severity', 'over', 'advice']);
  const { digests, over, advice } = options ?? {};
  const kind = kindOf(type, 'the first argument of seal()');
  if (digests && !over && !advice) return kind.withRule(digestRule(digests, severityOf(options)));
  if (!digests && over && advice) return kind.withRule(signatureRule(over, advice));
  throw layoutError('seal() takes either digests, or over and advice');
}
