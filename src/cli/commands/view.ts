import fs from 'node:fs';
import { selected } from '../../render/export.js';
import { BintoolError, messageOf, usageError } from '../../support/errors.js';
import { inspectorPage, snapshotOf } from '../../viewer/html.js';
import { command, type Values } from '../command.js';
import { outputFlag, readingFlags, selectFlag } from '../flags.js';
import { faultLog, Inputs, refuseOverwrite } from '../inputs.js';
import { report } from '../report.js';
import type { Terminal } from '../terminal.js';

const viewFlags = {
  ...outputFlag,
  ...selectFlag,
  watch: { type: 'switch', describe: 'Write the page again whenever the file or the layout changes' },
  ...readingFlags,
} as const;

/** Polled, because editors and `patch` replace a file instead of writing to it. */
const POLL_MS = 200;

/** The flags that `patch` needs too, and that the header of an INI file does not stand in for. */
const flagsForPatch = (flags: Values<typeof viewFlags>): string[] =>
  (Object.keys(readingFlags) as (keyof typeof readingFlags)[]).flatMap((name) =>
    [flags[name] ?? []]
      .flat()
      .flatMap((value) =>
        value === true ? `--${name}` : value === false ? [] : [`--${name}`, String(value)],
      ),
  );

/** Writes the page once, and gives its data. `onSource` hears of each layout file, even when the layout does not load. */
function writePage(
  path: string,
  flags: Values<typeof viewFlags>,
  terminal: Terminal,
  onSource: (file: string) => void,
): { status: number; json: string } {
  let inputs: Inputs | undefined;
  try {
    const opened = (inputs = new Inputs(flags, terminal, true));
    return opened.use(path, ({ root, layout, memory }, name) => {
      refuseOverwrite(flags.output, [path, ...opened.loader.files]);
      const header = {
        file: path === '-' ? undefined : path,
        layout: layout.name,
        offset: flags.offset,
        readAs: opened.options.readAs,
      };
      const nodes = [...selected(root, flags.select)];
      const { json, faults } = snapshotOf({
        root,
        nodes,
        header,
        flags: flagsForPatch(flags),
        faults: memory?.faults,
      });
      const html = inspectorPage(json, flags.watch ? { stamp: String(Date.now()) } : undefined);
      terminal.produce(flags.output, (out) => out.text(html));
      const log = faultLog(name, true, terminal);
      for (const fault of faults) log.onFault?.(fault);
      if (flags.output) terminal.say(`${name}: wrote ${flags.output}`);
      return { status: log.status(), json };
    });
  } catch (error) {
    if (error instanceof BintoolError && error.code === 'layout' && error.file) onSource(error.file);
    throw error;
  } finally {
    inputs?.loader.files.forEach(onSource);
  }
}

export default command({
  name: 'view',
  operands: '[FILE]',
  arity: [0, 1],
  summary: 'Write a page that shows fields, bytes and layout source side by side',
  flags: viewFlags,
  examples: [
    ['view model.mdl0 -o page.html', 'open it in a browser'],
    ['view save.bin -l ./save.ts -o page.html --watch', 'while you write a layout'],
  ],
  run([path = '-'], flags, terminal) {
    if (flags.output === undefined && (terminal.isTerminal || flags.watch))
      throw usageError('name the page to write with -o');
    if (!flags.watch) return writePage(path, flags, terminal, () => {}).status;
    if (path === '-') throw usageError('--watch needs a file');
    const watched = new Set<string>();
    let lastGood: string | undefined;
    const rewrite = (): void => {
      try {
        lastGood = writePage(path, flags, terminal, watch).json;
      } catch (error) {
        report(error, terminal);
        const [json, stale] = [lastGood, { stamp: String(Date.now()), failure: messageOf(error) }];
        if (json !== undefined && !(error instanceof BintoolError && error.file === flags.output))
          terminal.produce(flags.output, (out) => out.text(inspectorPage(json, stale)));
      }
    };
    const watch = (file: string): void => {
      if (!watched.has(file)) fs.watchFile(file, { interval: POLL_MS }, rewrite);
      watched.add(file);
    };
    watch(path);
    rewrite();
    terminal.say('watching for changes; Ctrl+C stops');
    return new Promise(() => {});
  },
});
