import { basename } from 'node:path';
import { Kind, type Part } from '../../model/fields/kind.js';
import {
  ancestry,
  RecordNode,
  ValueNode,
  type AddressMap,
  type Key,
  type Node,
} from '../../model/fields/node.js';
import { ByteWindow } from '../../model/fields/window.js';
import { joinPath, memberSuffix } from '../../model/paths/path.js';
import { BintoolError, valueError } from '../../support/errors.js';
import { getOrAdd, once } from '../../support/maps.js';
import { abbreviate } from '../../support/words.js';
import { locked } from '../../types/derived/on-edit.js';
import { bytes } from '../../types/text/bytes.js';
import { inFile } from '../faults.js';
import { isFlexible, Translator } from '../kinds.js';
import { Program, type Variable } from './program.js';
import type { EditStep } from '../../model/fields/edit-steps.js';
import { abiLike } from '../header/abi.js';
import { evaluate, enumeratorsIn } from '../header/constants.js';
import { tokenize } from '../header/tokens.js';
import type { Constants, CInteger } from '../model.js';
import { holds, isWritable } from './elf.js';
import { UnstoredNode, Locator } from './located.js';

// A program's variables as the members of a struct. Each is looked up when a path names it.

/** Debug information has the enumerators, and no macros. */
export const constantsOf =
  (program: Program): Constants =>
  (text, unsignedBits) =>
    evaluate(
      tokenize(text, '').flat(),
      enumeratorsIn(text, abiLike(program.elf), (name) => program.enumerator(name)),
      unsignedBits,
    );

const RELOCATED = 'the linker or the loader sets the addresses in this variable';

export class VariablesKind extends Kind {
  private readonly kinds = new Map<Variable, Kind>();
  /** By name: the variables whose kinds have been replaced. */
  readonly replaced: ReadonlyMap<string, Kind> = new Map();
  private readonly plainTypes: Translator;
  private readonly lockedTypes: Translator;
  /** The variables that a path has led to. */
  readonly used = new Map<string, Variable>();

  constructor(
    readonly program: Program,
    readonly file: string,
  ) {
    super('variables');
    this.isUnknown = true;
    const constants = constantsOf(program);
    this.plainTypes = new Translator(constants, (kind, type) => this.pointer(kind, type));
    this.lockedTypes = new Translator(
      constants,
      (kind, type) => locked(this.pointer(kind, type), RELOCATED) as Kind,
    );
  }

  private pointer(kind: Kind, { target, space }: CInteger): Kind {
    const targetOf = (field: Node): Node => {
      const { locator } = [...ancestry(field)].find((node) => node instanceof VariablesNode) as VariablesNode;
      const type = this.ask(() => target?.());
      if (!type) return new UnstoredNode(kind, field, '@target', 'has no known type');
      const isText = type.is === 'integer' && type.use === 'char';
      return locator.targetOf(field as ValueNode, isText ? undefined : this.plainTypes.kindOf(type), space);
    };
    return kind.copy({ targetOf });
  }

  /** What the optimiser may have done with a variable that it takes never to change. */
  private withWarnings(kind: Kind, variable: Variable): Kind {
    const { program } = this;
    const { isConst, isVolatile } = variable.qualifiers();
    const section = program.elf.sections.find((each) => holds(each, variable.address ?? -1n, 1));
    if (isVolatile || !section) return kind;
    // Only the loader writes to .data.rel.ro.
    const isConstant = isConst || !isWritable(section) || section.name.startsWith('.data.rel.ro');
    // Clang moves an unchanging static out of the ordinary data, but leaves one in a section that the source names.
    const mayBeConstant = !variable.isGlobal && !/data|bss/i.test(section.name) && variable.isByClang();
    if (!isConstant && !mayBeConstant) return kind;
    const why = isConstant
      ? 'is constant, so'
      : `is a static in ${section.name}, so if the program never changes it,`;
    const changed = (): EditStep[] => {
      const sharers = this.ask(() => program.sharers(variable, kind.size ?? 0));
      const risk =
        sharers.length > 0
          ? `has been merged with ${abbreviate(sharers.join(', '), 400)}, which changes too`
          : `${why} the compiler may have copied its value into the code, which a patch does not reach`;
      return [{ warn: `${variable.name} ${risk}; declare it volatile` }];
    };
    return kind.copy({ hooks: { ...kind.hooks, changed } });
  }

  /** Reads debug information, whose faults are those of the layout's file. */
  ask<T>(work: () => T): T {
    return inFile(this.file, work);
  }

  kindOf(variable: Variable): Kind {
    return getOrAdd(this.kinds, variable, () =>
      this.ask(() => {
        const type = variable.type();
        if (!type) return bytes(variable.size() ?? 0) as Kind;
        const room = isFlexible(type) ? (variable.size() ?? type.size) : undefined;
        const kind = this.plainTypes.kindOf(type, room);
        const hasPointer = [...kind.reach].some(({ label }) => label.startsWith('address'));
        const isRelocated =
          hasPointer &&
          variable.address !== undefined &&
          this.program.isRelocated(variable.address, kind.size ?? 0);
        return this.withWarnings(isRelocated ? this.lockedTypes.kindOf(type, room) : kind, variable);
      }),
    );
  }

  override get memberNames(): readonly string[] {
    return this.ask(() => this.program.all().map(([name]) => name));
  }

  /** The variable that a name means, and the name that is its own. */
  lookUp(name: string): [string, Variable] | undefined {
    const known = this.used.get(name);
    const found: [string, Variable][] = known ? [[name, known]] : this.ask(() => this.program.named(name));
    if (found.length > 1)
      throw new BintoolError(
        'path',
        `several variables have this name: ${abbreviate(found.map(([own]) => joinPath('', own)).join(', '), 400)}`,
        { path: joinPath('', name) },
      );
    if (found.length > 0) this.used.set(...found[0]);
    return found[0];
  }

  override withMember(name: string, change: (kind: Kind) => Kind): Kind | undefined {
    const [own, variable] = this.lookUp(name) ?? [];
    if (own === undefined || !variable) return undefined;
    return this.copy({
      replaced: new Map(this.replaced).set(own, change(this.replaced.get(own) ?? this.kindOf(variable))),
    });
  }

  protected override listChildren(): readonly Kind[] {
    return [...this.replaced.values()];
  }

  override parts(): readonly Part[] {
    return this.ask(this.program.all).map(([name, variable]) => ({
      step: memberSuffix(name),
      kind: this.replaced.get(name) ?? this.kindOf(variable),
    }));
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new VariablesNode(this, parent, key, offset, window);
  }

  write(): Node {
    throw valueError(
      'a program cannot be built from its variables; patch it, or name one of its types with --type',
    );
  }
}

class VariablesNode extends RecordNode {
  declare readonly kind: VariablesKind;
  private readonly placed = new Map<string, Node>();
  readonly locator = new Locator(this.window, this.kind.program, basename(this.kind.file));
  private readonly listed = once(() => this.kind.memberNames);

  get names(): readonly string[] {
    return this.listed();
  }

  override get namesInUse(): readonly string[] {
    return [...this.kind.used.keys()];
  }

  override offers(name: string): boolean {
    return this.member(name) !== undefined;
  }

  member(name: string): Node | undefined {
    const [own, variable] = this.kind.lookUp(name) ?? [];
    if (own === undefined || !variable) return undefined;
    return getOrAdd(this.placed, own, () => this.placeVariable(own, variable));
  }

  override get addresses(): AddressMap {
    return this.locator.addresses;
  }

  private placeVariable(name: string, variable: Variable): Node {
    const kind = this.kind.replaced.get(name) ?? this.kind.kindOf(variable);
    return variable.address === undefined
      ? new UnstoredNode(
          kind,
          this,
          name,
          'has no bytes in the file: it was optimised away, or belongs to a thread',
        )
      : this.locator.place(kind, this, name, variable.address);
  }

  protected override measure(): number {
    return this.window.end;
  }
}
