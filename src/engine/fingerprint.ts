import { statIfThere } from '../provider/names.js';
import { chunksOf, type Readable } from '../provider/provider.js';
import { crypto } from '../support/packages.js';

/** A larger file would take longer to read than the few values that are usually exported from it. */
const WHOLE_UP_TO = 64 << 20;

/** Tells one state of a file from another: by its content, or where that is large by when it was changed. */
export function fingerprintOf(data: Readable, file: string | undefined): string | undefined {
  if (data.size > WHOLE_UP_TO) {
    const stats = file === undefined ? undefined : statIfThere(file);
    return stats?.isFile() ? `${data.size} bytes, modified ${stats.mtime.toISOString()}` : undefined;
  }
  const hash = crypto().createHash('sha256');
  for (const chunk of chunksOf(data)) hash.update(chunk);
  return `${data.size} bytes, sha256 ${hash.digest('hex').slice(0, 32)}`;
}
