import { isPipe } from '../../provider/file.js';
import { usageError } from '../../support/errors.js';
import { command } from '../command.js';
import { readingFlags } from '../flags.js';

export default command({
  name: 'edit',
  operands: 'FILE',
  arity: [1, 1],
  summary: 'Edit a file and its layout in the browser',
  outlastsReader: true,
  flags: {
    'no-open': { type: 'switch', describe: 'Only print the address' },
    port: { type: 'size', describe: 'The port to listen on; a free one if not given' },
    ...readingFlags,
  },
  examples: [
    ['edit course.szs', 'fields, bytes, pictures and models'],
    ['edit save.bin -l ./save.ts', 'the tree follows as you write the layout'],
  ],
  async run([path], flags, terminal) {
    if (path === '-' || isPipe(path)) throw usageError('edit needs a file, and cannot take a pipe');
    if ((flags.port ?? 0) > 65535) throw usageError(`--port takes a number up to 65535, found ${flags.port}`);
    const { runEditor } = await import('../editor/run.js');
    return runEditor(path, flags, { port: flags.port ?? 0, opensBrowser: !flags['no-open'] }, terminal);
  },
});
