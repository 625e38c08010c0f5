import { isFile } from '../loader/assets.js';
import { ListNode, Node, PackedNode, RecordNode, unwrap } from '../model/fields/node.js';
import { memberSuffix, parsePath } from '../model/paths/path.js';
import { first } from '../model/paths/select.js';
import { attempt, BintoolError } from '../support/errors.js';
import { hasControls } from '../support/words.js';
import { parseArguments } from './arguments.js';
import type { Command } from './command.js';
import type { ReadingFlags } from './flags.js';
import { Inputs } from './inputs.js';
import { Terminal } from './terminal.js';

// The paths of the file on a command line, for a shell to offer.

const MOST_ELEMENTS = 100;
const PATH_FLAGS = /^--(select|records|set|set-file|append|append-file|insert|remove|checksum)$/;

const unquoted = (word: string): string =>
  word.replace(/^(['"])(.*?)\1?$/s, '$2').replace(/\\(?=[[\]*@ "'$`(){}<>;&|!#?,])/g, '');

/** What may follow a field, each with the sign that leads further in. */
function stepsFrom(field: Node): string[] {
  const node = unwrap(field);
  const opener = (inner: Node | undefined): string => {
    if (inner instanceof PackedNode || inner?.kind.opensWindow) return '';
    const target = inner && attempt(() => unwrap(inner));
    return target instanceof RecordNode ? '.' : target instanceof ListNode ? '[' : '';
  };
  if (node instanceof RecordNode)
    return [
      ...node.names.map((name) => memberSuffix(name) + opener(attempt(() => node.member(name)))),
      ...node.kind.unlistedNames.map(memberSuffix),
    ];
  const steps: string[] = [];
  for (let i = 0, element; node instanceof ListNode && i < MOST_ELEMENTS && (element = node.element(i)); i++)
    steps.push(`[${i}]${opener(element)}`);
  return steps.length > 0 ? [`[*]${steps[0].slice(3)}`, ...steps] : [];
}

function pathsAfter(root: Node, typed: string): string[] {
  const stem = typed.replace(/(^|\.)[^.[\]]*$|\[[^\]]*$/, '');
  const field = first(root, parsePath(stem));
  return (field ? stepsFrom(field) : [])
    .map((step) => (stem + step).replace(/^\./, ''))
    .filter((path) => path.startsWith(typed));
}

/** `words` run from the command to the word being typed. Whatever goes wrong, there is just nothing to offer. */
export function completePath(command: Command, words: readonly string[], terminal: Terminal): string[] {
  const [typed = '', flag = ''] = words.map(unquoted).reverse();
  const isFlagged = PATH_FLAGS.test(flag);
  try {
    const before = words.slice(0, isFlagged ? -2 : -1).map(unquoted);
    const { operands, values } = parseArguments({ ...command, arity: [0, Infinity] }, before);
    const [file] = operands;
    if ((!isFlagged && command.name !== 'get') || !file || !isFile(file)) return [];
    return new Inputs(values as object as ReadingFlags, terminal)
      .use(file, ({ root }) => pathsAfter(root, typed))
      .filter((path) => !hasControls(path));
  } catch (error) {
    if (error instanceof BintoolError) return [];
    throw error;
  }
}
