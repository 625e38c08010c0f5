import fs from 'node:fs';
import { join } from 'node:path';

/** The files under a folder, with forward slashes. Node 20.0 has no recursive listing of its own. */
export const filesUnder = (folder) =>
  fs
    .readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesUnder(join(folder, entry.name)).map((name) => `${entry.name}/${name}`)
        : [entry.name],
    )
    .sort();
