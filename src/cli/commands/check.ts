import type { Document } from '../../document.js';
import { check, type Findings } from '../../engine/check.js';
import type { Problem } from '../../engine/faults.js';
import { BintoolError } from '../../support/errors.js';
import { hexOffset } from '../../support/hex.js';
import { plural, printable, quote } from '../../support/words.js';
import { command } from '../command.js';
import { readingFlags, strictFlag } from '../flags.js';
import { Inputs, nameOf } from '../inputs.js';

const GAPS_SHOWN = 8;

const problemLine = (file: string, problem: Problem): string =>
  printable(
    new BintoolError('data', (problem.severity ? 'warning: ' : '') + problem.message, { ...problem, file })
      .message,
  );

/** A boot loader's image around the fields counts too. */
function checkAll(
  { root, memory }: Document,
  onProblem: (problem: Problem) => void,
  isStrict: boolean,
): Findings {
  const faults = memory?.faults ?? [];
  for (const message of faults) onProblem({ kind: 'checksum', message });
  const findings = check(root, onProblem, isStrict);
  return { ...findings, errorCount: findings.errorCount + faults.length };
}

function coverageText({ gaps, covered, size }: Findings): string {
  const share = size === 0 ? 100 : Math.floor((covered / size) * 1000) / 10;
  const shown = gaps
    .slice(0, GAPS_SHOWN)
    .map(({ start, end }) => `${hexOffset(start)}-${hexOffset(end - 1)}`);
  const more = gaps.length > GAPS_SHOWN ? ` and ${gaps.length - GAPS_SHOWN} more (--json lists all)` : '';
  return `fields cover ${covered} of ${plural(size, 'byte')} (${share}%)${gaps.length > 0 ? `\n  not covered: ${shown.join(', ')}${more}` : ''}`;
}

export default command({
  name: 'check',
  operands: '[FILE...]',
  arity: [0, Infinity],
  outlastsReader: true,
  summary: 'Verify magics, checksums, pointers and rules, and list the bytes that no field covers',
  flags: {
    json: { type: 'switch', describe: 'One line of JSON for each file' },
    ...strictFlag,
    ...readingFlags,
  },
  examples: [
    ['check image.png', 'exit status 1 if anything is wrong'],
    ['check --json *.zip', 'for scripts'],
  ],
  async run(files, flags, terminal) {
    const inputs = new Inputs(flags, terminal);
    const palette = await terminal.palette();
    const { out } = terminal;
    const asText = (path: string): number =>
      inputs.use(path, (document, name) => {
        const findings = checkAll(
          document,
          (problem) => {
            const line = problemLine(name, problem);
            terminal.print(problem.severity ? line : palette.bad(line));
          },
          flags.strict,
        );
        const { errorCount, warningCount } = findings;
        const verdict = errorCount === 0 ? palette.good('ok') : palette.bad(plural(errorCount, 'problem'));
        const warned = warningCount === 0 ? '' : `, with ${plural(warningCount, 'warning')}`;
        terminal.print(
          `${printable(name)}: ${verdict} as ${printable(document.layout.name)}${warned}; ${coverageText(findings)}`,
        );
        return errorCount === 0 ? 0 : 1;
      });
    const asJson = (path: string): number => {
      let count = 0;
      const warnings: Problem[] = [];
      const add = (problem: Problem): void => {
        if (problem.severity) warnings.push(problem);
        else out.text((count++ > 0 ? ',' : '') + printable(JSON.stringify(problem)));
      };
      out.text(`{"file":${quote(nameOf(path))},"problems":[`);
      try {
        const result = inputs.use(path, (document) => ({
          layout: document.layout.name,
          ...checkAll(document, add, flags.strict),
        }));
        const { layout, size, covered, gaps } = result;
        const uncovered = gaps.map(({ start, end }) => ({ offset: start, size: end - start }));
        const warned = warnings.length > 0 && { warnings };
        const summary = { ok: count === 0, layout, size, covered, gaps: uncovered, ...warned };
        terminal.print(`],${printable(JSON.stringify(summary)).slice(1)}`);
        return count === 0 ? 0 : 1;
      } catch (error) {
        if (error instanceof BintoolError) add({ kind: 'unreadable', message: error.reason });
        terminal.print('],"ok":false}');
        throw error;
      }
    };
    return inputs.each(files, flags.json ? asJson : asText);
  },
});
