// Editors change names in small ways.

/** Blender cuts a name to this many characters. */
const LONGEST_NAME = 63;

/** Gives back the known names among some from a file. Blender puts `.001` after one that its scene has already. */
export function restoredNames(names: readonly string[], known: readonly { name?: string }[] = []): string[] {
  const all = new Set(known.flatMap(({ name }) => name ?? []));
  const lost = [...all].filter((name) => !names.includes(name));
  return names.map((name) => {
    const index = lost.findIndex(
      (each) => each === name.replace(/\.\d{3}$/, '') || each.slice(0, LONGEST_NAME) === name,
    );
    return all.has(name) || index < 0 ? name : lost.splice(index, 1)[0];
  });
}
