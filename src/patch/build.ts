import { ruleFaults } from '../engine/faults.js';
import type { ReadingOptions } from '../engine/reading.js';
import { Builder, type BuildOptions } from '../model/build/builder.js';
import { type Kind, Trait } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import { ByteWindow, Session } from '../model/fields/window.js';
import type { Claim } from '../model/links/amount.js';
import { type Keys, keysTo } from '../model/paths/route.js';
import { walk } from '../model/walk/walk.js';
import { Pieces } from '../provider/pieces.js';
import { BufferProvider } from '../provider/provider.js';
import { Source } from '../provider/source.js';
import { attempt, type BintoolError, isFieldError, throwAll } from '../support/errors.js';
import type { Edit } from './edit.js';
import { rebased } from './rebase.js';
import { appendsOf, refusal } from './round.js';
import { patch } from './transaction.js';
import { WorkingCopy } from './working-copy.js';

type Options = ReadingOptions & BuildOptions;

function layOut(
  kind: Kind,
  value: unknown,
  options: Options,
): { copy: WorkingCopy; isInDoubt: boolean; appends: Edit[] } {
  // The end of the window is not known yet, so there is always more to come.
  const window = new ByteWindow(
    new Session(options),
    new Source(new BufferProvider(new Uint8Array(0))),
    0,
    Infinity,
    true,
    undefined,
    undefined,
  );
  const followers: Keys[] = [];
  const files: Keys[] = [];
  let open: readonly Claim[] = [];
  const isMet = ({ node, amount, wanted }: Claim): boolean => attempt(() => amount.evaluate(node)) === wanted;
  const out = Builder.build(
    kind,
    value,
    { offset: 0, window },
    {
      ...options,
      onGivenFollower: (field) => followers.push(keysTo(field)),
      onSupplied: (file) => files.push(keysTo(file)),
      onClaims: (claims) => (open = claims.every(isMet) ? [] : claims),
    },
  );
  const copy = new WorkingCopy(kind, new Pieces(new BufferProvider(out.bytes)), options, true);
  for (const keys of followers) copy.pin(keys);
  if (open.length > 0)
    copy.meet(open.map(({ node, amount, wanted }) => ({ keys: keysTo(node), amount, wanted })));
  for (const keys of files) copy.markSupplied(keys);
  if (kind.has(Trait.derives)) copy.refresh();
  const appends = out.attempt.additions.flatMap(({ path, values }) => appendsOf(path, values));
  return { copy, isInDoubt: appends.length === 0 && (open.length > 0 || out.attempt.hasTrusted), appends };
}

function layOutSoundly(kind: Kind, value: unknown, options: Options): { copy: WorkingCopy; appends: Edit[] } {
  const { copy, isInDoubt, appends } = layOut(kind, value, options);
  if (isInDoubt && !options.ignoreExcess && !options.fillMissing)
    copy.requireValues([{ path: '', value, skipsDerived: true, isExport: true }]);
  return { copy, appends };
}

function checkRules(root: Node, warn: ((text: string) => void) | undefined): void {
  const broken: BintoolError[] = [];
  const enter = (node: Node): boolean => {
    for (const fault of node.rules.flatMap((rule) => ruleFaults(node, rule))) {
      const error = refusal(fault.subject, fault.message);
      if (fault.severity === 'error') broken.push(error);
      else warn?.(error.message);
    }
    return node.kind.has(Trait.rules) && !node.isComputed() && !(node.kind.isSealed && node.kind.isUnknown);
  };
  walk(root, { enter, fail: () => {} });
  throwAll(broken);
}

/** New bytes from values alone, with every derived field filled in. */
export function build(kind: Kind, given: unknown, options: Options = {}): Uint8Array {
  const value = kind.has(Trait.jumps) ? rebased(given) : given;
  let built: ReturnType<typeof layOutSoundly>;
  try {
    built = layOutSoundly(kind, value, options);
  } catch (error) {
    // Where the values were edited, the tables among them no longer say where things go.
    const hasChoices = [...kind.reach].some((each) =>
      each.amounts().some((amount) => amount.formula || (each.pointsAway && !amount.isStored)),
    );
    if (!isFieldError(error) || !hasChoices) throw error;
    built = layOutSoundly(kind, value, { ...options, distrustsFunctions: true });
  }
  const { copy, appends } = built;
  if (kind.has(Trait.rules)) checkRules(copy.root, options.warn);
  const { data, report } =
    appends.length > 0 ? patch(kind, copy.data, appends, options) : { data: copy.data };
  for (const warning of report?.warnings ?? []) options.warn?.(warning);
  return data.read(0, data.size);
}
