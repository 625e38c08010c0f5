import { type DraftSite, DraftWrapper } from '../../model/build/draft.js';
import { Kind, Trait } from '../../model/fields/kind.js';
import { type Key, type Node, unwrap, WrapperNode } from '../../model/fields/node.js';
import type { Rule } from '../../model/fields/rule.js';
import type { Type } from '../../model/fields/type.js';
import type { ByteWindow } from '../../model/fields/window.js';
import { WindowData } from '../../model/items/data.js';
import { GivenValue } from '../../model/items/given.js';
import type { Grammar } from '../../model/items/grammar.js';
import { isItemNode, type ItemList, ItemMap, nodeFor } from '../../model/items/nodes.js';
import { attempt, layoutError, valueError } from '../../support/errors.js';

class SerialisedKind<T> extends Kind<T> {
  constructor(readonly grammar: Grammar) {
    super(grammar.name);
    this.isUnknown = true;
    this.ownTraits = Trait.ties | Trait.keys | (grammar.hasSchema ? Trait.rules : 0);
  }

  protected place(parent: Node | undefined, key: Key, offset: number, window: ByteWindow): Node {
    return new SerialisedNode(this, parent, key, offset, window);
  }

  write(value: unknown, site: DraftSite): Node {
    const { grammar } = this;
    const { out, window } = site;
    if (out.options.isAllText && !grammar.hasSchema)
      throw valueError(`an INI file does not say which values are numbers; build ${grammar.name} from JSON`);
    const draft = new DraftWrapper(this, site, value);
    const data = new WindowData(window, grammar);
    const given = new GivenValue(data, value, undefined, { overflow: out.options.overflow, isNew: true });
    out.append(draft.run(() => given.bytesBy(() => grammar.write(data, given)), 'value'));
    return draft;
  }
}

class SerialisedNode extends WrapperNode {
  declare readonly kind: SerialisedKind<unknown>;

  protected open(): Node {
    const { grammar } = this.kind;
    const data = new WindowData(this.window, grammar);
    return nodeFor({ item: this.run(() => grammar.read(data, this.offset)), data }, this, undefined);
  }
}

const childOf = (node: Node, index: number): Node =>
  (node instanceof ItemMap ? node.member(node.names[index]) : (node as ItemList).element(index)) as Node;

const ruleOf = ({ message, offenders }: NonNullable<Grammar['rules']>[number]): Rule => ({
  message,
  severity: 'error',
  // Data that does not read is reported as that.
  offenders: (field) =>
    attempt(() => {
      const root = unwrap(field);
      const found = isItemNode(root) ? root.run(() => offenders(root.item)) : [];
      return found.map((indices) => indices.reduce(childOf, root));
    }) ?? [],
  needs: () => [],
  reads: () => [{ names: [] }],
});

/** A rule that always holds, and has each patch pass on the grammar's warning. */
const comparing = (grammar: Grammar): Rule => ({
  message: 'items refer to what they did',
  severity: 'warning',
  offenders: () => [],
  needs: () => [],
  reads: () => [],
  upkeep: {
    stage: 'warnings',
    run(field, past) {
      const [old, fresh] = [past.original(field), field].map((node) => node && unwrap(node));
      if (!old || !fresh || !isItemNode(old) || !isItemNode(fresh)) return [];
      const warning = field.run(() => grammar.compare?.(old.item, fresh.item));
      if (warning) past.warn(field, warning);
      return [];
    },
  },
});

/** One item of a format such as CBOR, with all that it holds. The members of its maps are named by the data. */
export function serialised<T = NonNullable<unknown>>(grammar: Grammar): Type<T> {
  if (
    typeof grammar?.read !== 'function' ||
    typeof grammar.write !== 'function' ||
    !Array.isArray(grammar.types)
  )
    throw layoutError('a grammar needs a list of types, and the functions read and write');
  const rules = [...(grammar.rules ?? []).map(ruleOf), ...(grammar.compare ? [comparing(grammar)] : [])];
  return rules.reduce((kind, rule) => kind.withRule(rule), new SerialisedKind<T>(grammar));
}
