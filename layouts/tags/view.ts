// The list `tags`: what players show, gathered from every store of tags in a file. An edit reaches them all.
import {
  alias,
  byPath,
  bytes,
  choice,
  computed,
  type EditStep,
  gather,
  locked,
  onEdit,
  type Scope,
  string,
  struct,
  type Type,
} from 'bintool';
import { formOf, newTag, Tags } from './shown.js';
import { COVER, SOUND_NAMES, type Store, type StoredTag, type TagStep } from './store.js';

function merged(steps: readonly TagStep[]): EditStep[] {
  const rewrites = steps.filter((step) => 'rewrite' in step);
  return steps.flatMap((step) => {
    if (!('rewrite' in step)) return step;
    const all = rewrites.filter(({ rewrite }) => rewrite === step.rewrite);
    return all[0] === step ? step.store(all.reduce((value, { change }) => change(value), step.old)) : [];
  });
}

/**
 * `storesOf` is given the struct that has the list, and its steps have paths from there. `anchor` is one of that
 * struct's arrays, with which its result is kept.
 */
export function tagsView<File>(
  anchor: string,
  storesOf: (file: File) => Store[],
  names: readonly string[] = SOUND_NAMES,
): Type<undefined> {
  const known = new WeakMap<object, Tags>();
  const tagsIn = (s: Scope): Tags => {
    const key = s[anchor] as unknown as object;
    return known.get(key) ?? (known.set(key, new Tags(storesOf(s as File))).get(key) as Tags);
  };
  const tagAt = (s: Scope): StoredTag => tagsIn(s).shown[s._index].tag;
  const valueAs = (as: Type, isRounded?: boolean) =>
    onEdit(
      computed((s) => tagAt(s).read(), { as, isRounded }),
      {
        set(value, s) {
          const { tag, nth } = tagsIn(s).shown[s._index];
          // A filter by name sets every tag that it matches: the back cover with the front, or each of two artists.
          const afterwards = (now: Scope): EditStep[] =>
            tagsIn(now).isTwin(tag.name, nth)
              ? [
                  {
                    warn: `the file has several tags ${tag.name}, and two are now the same; an index sets only one`,
                  },
                ]
              : [];
          const isDistinct = nth > 0 && !tagsIn(s).isTwin(tag.name, nth);
          return [...merged(tagsIn(s).set(s._index, value)), ...(isDistinct ? [{ afterwards }] : [])];
        },
      },
    );
  const Tag = struct({
    name: computed((s) => tagAt(s).name, {
      as: string(),
      // Vorbis comments are shown in lower case.
      isRounded: true,
      set() {
        throw new Error('a tag keeps its name and its place; remove it, and append another');
      },
    }),
    value: choice((s) => formOf(tagAt(s)), {
      field: alias((s) => tagAt(s).field as string),
      [COVER]: valueAs(bytes()),
      text: valueAs(string()),
      summary: locked(valueAs(string()), 'it stands for several fields, so it can only be removed', {
        stores: true,
      }),
      respelled: valueAs(string(), true),
    }),
    // It is what `--append-file` gives.
    data: byPath(alias('value')),
  });
  return byPath(
    onEdit(
      gather((s) => tagsIn(s).labels, Tag, { addsWhenSet: { name: names } }),
      {
        add: (values, s) =>
          merged(tagsIn(s).add(values.map(({ name, data, value = data }) => newTag(name, value)))),
        remove: (indices, s) => merged(tagsIn(s).remove(indices)),
      },
    ),
  );
}
