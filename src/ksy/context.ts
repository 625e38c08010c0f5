import type { Kind } from '../model/fields/kind.js';
import type { RecordNode } from '../model/fields/node.js';
import type { Formula } from '../model/links/scope.js';
import type { Attribute, EnumSpec, TypeSpec } from './spec.js';
import type { Syntax, TypeName } from './syntax.js';
import type { ValueType } from './value-types.js';

/** What a part of a layout can ask about the whole of it. */
export interface Declarations {
  readonly main: TypeSpec;
  argumentsFor(target: TypeSpec, name: string): (Syntax | undefined)[];
  specOf(struct: RecordNode): TypeSpec | undefined;
  parentType(spec: TypeSpec): ValueType;
  guessType(name: string): ValueType;
  enumOf(attribute: Attribute): EnumSpec | undefined;
  elementType(attribute: Attribute): ValueType;
  typeOf(attribute: Attribute): ValueType;
  fixedSize(of: Attribute | TypeSpec | undefined): number;
  sizeOfType(name: TypeName, from: TypeSpec): number;
  kindOf(spec: TypeSpec): Kind;
}

/** Where an expression stands. */
export interface Context {
  program: Declarations;
  spec: TypeSpec;
  /** The struct that its names belong to, from the node that it runs on. */
  struct?: Formula<RecordNode>;
  /** The type of `_`, which is the node that it runs on. */
  current?: ValueType;
  /** What `_io.pos` is. Unless stated, the node's own offset. */
  position?: Formula<number>;
  /** In an instance: where its struct's stream stood when the instance was first used. */
  standing?: Formula<number>;
  isRepeated?: boolean;
}
