// Runs Markdown that shows files and the commands that use them.
import fs from 'node:fs';
import { delimiter } from 'node:path';
import { expect } from 'vitest';
import { BIN, workspace } from './helpers.js';

export const hasShell = process.platform !== 'win32';

/** Fenced blocks: their language, the file name after it if any, and their text. */
export const blocksOf = (markdown) =>
  [...markdown.matchAll(/^```(\w*) ?(.*)\n([^]*?)^```$/gm)].map(([, language, name, text]) => ({
    language,
    name,
    text,
  }));

/** A way to run shell lines in a workspace, with bintool on the PATH. */
export function shellIn(space) {
  const tools = workspace();
  fs.chmodSync(tools.write('bintool', `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`), 0o755);
  const env = { PATH: tools.folder + delimiter + process.env.PATH };
  return (line) => space.exec('sh', ['-c', `exec 2>&1\n${line}`], { env });
}

/** Runs each `$` line and compares what it prints with the lines below it. A line of `...` stands for any. */
export function expectTranscript(shell, text) {
  for (const step of text.split(/^\$ /m).slice(1)) {
    const [, command, shown] = /^((?:.*\\\n)*.*)\n([^]*)$/.exec(step);
    const { out } = shell(command);
    const parts = shown.split(/^\.\.\.\n/m).map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    const printed = out.replaceAll('\r\n', '\n');
    expect(new RegExp(`^${parts.join('[^]*')}$`).test(printed) ? shown : printed, command).toBe(shown);
  }
}
