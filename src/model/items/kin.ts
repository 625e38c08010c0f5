// The items whose paths differ only in their indices. They show which type a new item should have there.
import { getOrAdd, once } from '../../support/maps.js';
import type { WindowData } from './data.js';
import type { Item, ItemType } from './grammar.js';

export class Kin {
  private readonly members = new Map<string, Kin>();

  /** `all` may be long, so it is walked each time and never held. */
  constructor(
    private readonly data: WindowData,
    private readonly all: () => Iterable<Item>,
    private readonly findFirst = (): Item | undefined => all()[Symbol.iterator]().next().value,
  ) {}

  readonly first = once(() => this.findFirst());

  private *children(shape: ItemType['shape'], name?: string): Generator<Item> {
    for (const item of this.all())
      if (item.type.shape === shape)
        for (const child of this.data.childrenOf(item))
          if (name === undefined || child.name === name) yield child;
  }

  /** One walk serves all the keys that a patch adds. */
  private readonly firstByName = once(() => {
    const found = new Map<string | undefined, Item>();
    for (const child of this.children('map')) getOrAdd(found, child.name, () => child);
    return found;
  });

  member(name: string): Kin {
    const make = (): Kin =>
      new Kin(
        this.data,
        () => this.children('map', name),
        () => this.firstByName().get(name),
      );
    return getOrAdd(this.members, name, make);
  }

  readonly elements: () => Kin = once(() => new Kin(this.data, () => this.children('list')));
}
