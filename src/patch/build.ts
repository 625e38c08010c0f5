import { ruleFaults } from '../engine/faults.js';
import { placeRoot, type ReadingOptions } from '../engine/reading.js';
import { Builder, type BuildOptions } from '../model/build/builder.js';
import { type Kind, Trait } from '../model/fields/kind.js';
import type { Node } from '../model/fields/node.js';
import { ByteWindow, Session } from '../model/fields/window.js';
import type { Claim } from '../model/links/amount.js';
import { type Keys, keysTo, pathOf, stepsOf } from '../model/paths/route.js';
import { first } from '../model/paths/select.js';
import { walk } from '../model/walk/walk.js';
import { Pieces } from '../provider/pieces.js';
import { BufferProvider } from '../provider/provider.js';
import { Source } from '../provider/source.js';
import { attempt, type BintoolError, isFieldError, throwAll } from '../support/errors.js';
import { asBuffer } from '../support/hex.js';
import { partAt } from '../support/maps.js';
import { plural } from '../support/words.js';
import type { Edit } from './edit.js';
import { bytesAtBase } from './heap.js';
import { Planner } from './plan/planner.js';
import { pointersIn } from './plan/shared-targets.js';
import { withInnerBytes } from './inner-values.js';
import { rebased } from './rebase.js';
import { appendsOf, refusal } from './round.js';
import { patch } from './transaction.js';
import { WorkingCopy } from './working-copy.js';

type Options = ReadingOptions & BuildOptions;

interface LaidOut {
  copy: WorkingCopy;
  /** Elements for views, which can be added now that the bytes are there. */
  appends: Edit[];
  /** Values for computed fields that can be set. */
  computed: { keys: Keys; value: unknown }[];
}

function layOut(kind: Kind, value: unknown, options: Options): LaidOut & { isInDoubt: boolean } {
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
  for (const keys of followers) copy.pin(keys, { edit: { path: pathOf(keys) } });
  if (open.length > 0)
    copy.meet(open.map(({ node, amount, wanted }) => ({ keys: keysTo(node), amount, wanted })));
  for (const keys of files) copy.markSupplied(keys);
  if (kind.has(Trait.derives)) copy.refresh();
  const appends = out.attempt.additions.flatMap(({ path, values }) => appendsOf(path, values));
  const computed = out.attempt.computed.map(({ node, value }) => ({ keys: keysTo(node), value }));
  const isInDoubt = appends.length === 0 && (open.length > 0 || out.attempt.hasTrusted);
  return { copy, appends, computed, isInDoubt };
}

function layOutSoundly(kind: Kind, value: unknown, options: Options): LaidOut {
  const built = layOut(kind, value, options);
  if (built.isInDoubt && !options.ignoreExcess && !options.fillMissing)
    built.copy.requireValues([{ path: '', value, skipsDerived: true, isExport: true }]);
  return built;
}

/** Edits for the computed fields that do not read as given. One whose stored fields were given too gets a warning instead. */
function computedEdits({ copy: { root }, computed }: LaidOut, tree: unknown, options: Options): Edit[] {
  return computed.flatMap(({ keys, value }) => {
    const field = attempt(() => first(root, stepsOf(keys)));
    const edit = { path: pathOf(keys), steps: stepsOf(keys), value, skipsDerived: true };
    const plan = field && new Planner(root, { edits: [edit] }, options).plan();
    if (!plan || plan.isIdle) return [];
    if (plan.round.writes.every(({ owner }) => partAt(tree, keysTo(owner)) === undefined)) return edit;
    options.warn?.(
      refusal(field, 'is computed from fields that are given too, so its value is skipped').message,
    );
    return [];
  });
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

/** Targets are laid out after all fields, so a heap that is given as bytes ends up with a copy of each outside it. */
function warnOfUnusedHeap(root: Node, warn: (text: string) => void): void {
  for (const pointer of pointersIn(root)) {
    const heap = attempt(() => bytesAtBase(pointer));
    const { inner } = pointer;
    if (!heap || heap.kind.size !== undefined || inner.end === inner.offset || inner.offset < heap.end)
      continue;
    if (!asBuffer(heap.bytes()).includes(asBuffer(inner.bytes()))) continue;
    const reason = `is laid out after ${heap.path}, and not in it; if it has to lie there, patch an existing file`;
    return warn(refusal(pointer, reason).message);
  }
}

/** New bytes from values alone, with every derived field filled in. */
export function build(kind: Kind, values: unknown, { readAs = [], ...options }: Options = {}): Uint8Array {
  const given = withInnerBytes(values, readAs, {
    build: (layout, part) => build(layout, part, { ...options, hints: undefined }),
    tryOut: (tree, outer) =>
      placeRoot(kind, new BufferProvider(build(kind, tree, { ...options, warn: undefined })), {
        ...options,
        readAs: outer,
      }),
  });
  const value = kind.has(Trait.jumps) ? rebased(given) : given;
  let built: LaidOut;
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
  const { copy } = built;
  const [held, ...more] = copy.warnings;
  if (held)
    options.warn?.(held + (more.length > 0 ? ` (and ${plural(more.length, 'more such field')})` : ''));
  const edits = [...computedEdits(built, value, options), ...built.appends];
  if (kind.has(Trait.rules)) checkRules(copy.root, options.warn);
  if (kind.has(Trait.jumps) && options.warn) warnOfUnusedHeap(copy.root, options.warn);
  const { data, report } = edits.length > 0 ? patch(kind, copy.data, edits, options) : { data: copy.data };
  for (const warning of report?.warnings ?? []) options.warn?.(warning);
  return data.read(0, data.size);
}
