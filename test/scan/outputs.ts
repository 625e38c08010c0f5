// Every output of a file, made once by nodes alone and once with as much compiled code as there can be.
import { open } from 'bintool';
import { expect } from 'vitest';
import { check } from '../../src/engine/check.js';
import { diff } from '../../src/engine/diff.js';
import { differenceLine } from '../../src/render/differences.js';
import { writeExport } from '../../src/render/export.js';
import { Output } from '../../src/render/output.js';
import { NO_COLOUR } from '../../src/render/palette.js';
import { Table } from '../../src/render/table.js';

const exported =
  (format, options = {}) =>
  (out, root, keepGoing) =>
    writeExport(out, root, {
      format,
      header: { layout: 'x' },
      keepGoing,
      onFault: (error) => out.text(`<${error.message}>`),
      ...options,
    });

const table = (options) => (out, root, keepGoing) => {
  const rows = new Table(out, { all: true, palette: NO_COLOUR, keepGoing, ...options });
  rows.show(root, [root]);
  rows.end();
};

export const OUTPUTS = {
  json: exported('json'),
  ndjson: exported('ndjson'),
  csv: exported('csv'),
  ini: exported('ini'),
  table: table({}),
  gaps: table({ gaps: true }),
  check: (out, root) => out.text(JSON.stringify(check(root, (problem) => out.text(JSON.stringify(problem))))),
};

/** For a file with an array at this path. */
export const outputsOfArray = (records, columns?) => ({
  ...OUTPUTS,
  lines: exported('ndjson', { records }),
  sheet: exported('csv', { records }),
  last: exported('json', { select: `${records}[-1]` }),
  ...(columns && { columns: exported('csv', { records, columns }) }),
});

export const differencesFrom = (other) => ({
  diff(out, root) {
    const { compileAfter } = root.window.session;
    diff(root, open(other, root.kind, { compileAfter }).root, (difference) =>
      out.text(differenceLine(difference, NO_COLOUR)),
    );
  },
});

/** Returns how many elements each output has scanned. */
export function expectSameCompiled(bytes, layout, outputs = OUTPUTS, { keepGoing, ...options } = {}) {
  const { root: kind } = open(bytes, layout, options).layout;
  const scanned = {};
  for (const [name, write] of Object.entries(outputs)) {
    const [byNodes, compiled] = [Infinity, 0].map((compileAfter) => {
      const { root } = open(bytes, kind, { ...options, compileAfter });
      const text = Output.collect((out) => {
        try {
          write(out, root, keepGoing);
        } catch (error) {
          if (error.name !== 'BintoolError') throw error;
          out.text(`<failed: ${error.message}>`);
        }
      }).toString();
      return { text, count: root.window.session.compiled.taken };
    });
    expect(byNodes.count).toBe(0);
    // A comparison of long texts that differ takes minutes to print.
    const from =
      compiled.text === byNodes.text
        ? Infinity
        : byNodes.text.split('').findIndex((char, i) => char !== compiled.text[i]);
    const near = ({ text }) => text.slice(Math.max(0, from - 200), from + 200);
    expect(near(compiled), name).toBe(near(byNodes));
    expect(compiled.text.length, name).toBe(byNodes.text.length);
    scanned[name] = compiled.count;
  }
  return scanned;
}
